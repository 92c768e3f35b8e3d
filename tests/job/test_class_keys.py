from scal._class_names import likely_meant


def test_a_key_outlasts_renames_merges_undo_and_restarts(X, opened):
    project = opened(X)
    project.teach(range(3), ["cat", "dog", "eel"])
    project.rename("dog", "hound")
    project.rename("cat", "eel")
    project.answer(3, "fox")
    assert project.store.class_keys == {"hound": "2", "eel": "3", "fox": "4"}
    project.answer(4, "dog")
    for _ in range(4):
        project.undo()
    project.answer(3, "fox")
    expected = {"cat": "1", "dog": "2", "eel": "3", "fox": "4"}
    assert project.store.class_keys == opened(X).store.class_keys == expected


def test_a_class_renamed_to_a_name_that_has_gone_keeps_its_own_key(X, opened):
    project = opened(X)
    project.teach(range(2), ["cat", "dog"])
    project.answer(0, "dog")
    project.rename("dog", "cat")
    assert project.store.class_keys == {"cat": "2"}


def test_declared_classes_come_first_and_letters_follow_the_digits(X, opened):
    project = opened(X, {"classes": [f"c{number}" for number in range(40)], "n_clusters": None})
    project.rename("c1", "second")
    assert "".join(project.store.class_keys.values()) == "1234567890abcdefghijklmnopqrstuvwxy"
    assert project.store.class_keys["second"] == "2"


def test_no_digit_picks_a_class_that_is_another_number(X, opened):
    project = opened(X)
    project.teach(range(5), ["other", "7", "10", 1, "2nd"])
    project.answer(5, "2")
    assert project.store.class_keys == {
        "other": "2",
        "7": "7",
        "10": "a",
        1: "1",
        "2nd": "b",
        "2": "c",
    }


def test_slips_are_told_from_other_names():
    classes = ["refund", "card_arrival", "subject 1", "no", "cat"]
    slips = ["refnd", "rfeund", "refunds", "card arrival", "subjcet 1", "cst"]
    assert [likely_meant(name, classes) for name in slips] == [
        *["refund"] * 3,
        "card_arrival",
        "subject 1",
        "cat",
    ]
    others = ["subject 2", "subject 11", "na", "dog", "card_linking"]
    assert not any(likely_meant(name, classes) for name in others)
