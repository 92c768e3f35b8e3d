"""Rows of tables are followed on the evidence of all their cells, and otherwise wait."""

import random
import unicodedata
from datetime import date

import numpy as np
import pytest
from random_tables import trial
from sample_rows import numbered, payments, reviews, shuffled, texts, true_places

from scal.store.identity import GONE
from scal.store.identity.hashes import number_cells

PAYMENTS = "date,merchant,amount"


def in_place(n_rows, *gone):
    return [GONE if row in gone else row for row in range(n_rows)]


def with_typo(text):
    return f"{text[:9]}{text[10]}{text[9]}x{text[11:]}"


def test_a_renamed_text_column_is_followed_through_a_sort(follow):
    old = reviews(300)
    new = sorted(old, key=lambda row: row[1])
    assert follow(("stars,text", old), ("stars,review", new)) == true_places(old, new)


@pytest.mark.parametrize("n_merchants", [40, 5000])
@pytest.mark.parametrize("shared", [[2], [2, 1], [2, 0]], ids=["amount", "merchant", "date"])
@pytest.mark.parametrize("is_sorted", [False, True])
def test_a_look_alike_does_not_inherit_an_answer(follow, shared, is_sorted, n_merchants):
    old = payments(300, n_merchants=n_merchants)
    for row in (0, 17, 150, len(old) - 1):
        other = [date(2024, 3, 9), "someone else entirely", 0.01]
        for column in shared:
            other[column] = old[row][column]
        new = [*old[:row], *old[row + 1 :], other]
        new = sorted(new) if is_sorted else new
        assert follow((PAYMENTS, old), (PAYMENTS, new)) == true_places(old, new)


@pytest.mark.parametrize("n_staying", [0, 10, 200, 350])
def test_a_monthly_export_keeps_the_rows_that_stay(follow, n_staying):
    old = payments(400)
    new = old[len(old) - n_staying :] + payments(300, seed=1, start=date(2024, 3, 1))
    assert follow((PAYMENTS, old), (PAYMENTS, new)) == true_places(old, new)


def test_a_subscription_is_not_last_months_payment(follow):
    old = payments(400)
    again = [[date(2024, 4, 1 + day.day % 28), *rest] for day, *rest in old[:150]]
    for new in (old[300:] + again, again + payments(300, seed=1, start=date(2024, 3, 1))):
        assert follow((PAYMENTS, old), (PAYMENTS, new)) == true_places(old, new)


@pytest.mark.parametrize("header", ["id,text", "id,stars,text"])
@pytest.mark.parametrize("row", [0, 30, 59])
def test_a_mended_typo_keeps_its_answer(follow, header, row):
    old = numbered(each[-header.count(",") :] for each in reviews(60))
    new = [list(each) for each in old]
    new[row][-1] = with_typo(new[row][-1])
    assert follow((header, old), (header, new)) == in_place(60)


@pytest.mark.parametrize("row", [0, 30, 59])
def test_another_row_that_takes_over_a_number_does_not(follow, row):
    old = reviews(60)
    new = [*old[:row], [old[row][0], *texts(1, seed=1)], *old[row + 1 :]]
    tables = (("id,stars,text", numbered(rows)) for rows in (old, new))
    assert follow(*tables) == in_place(60, row)


def test_a_counter_that_was_generated_again_misleads_no_row(follow):
    old = reviews(80)
    for new in (old[:70] + old[71:] + reviews(1, seed=1), old[1:], sorted(old), shuffled(old[5:])):
        tables = (("id,stars,text", numbered(rows)) for rows in (old, new))
        assert follow(*tables) == true_places(old, new)


def test_numbers_that_stay_tell_rows_with_few_values_apart(follow):
    pick = random.Random(0)
    rows = numbered([pick.choice(["red", "blue"]), pick.choice("SML")] for _ in range(150))
    old, new = rows[:100], shuffled(rows[60:])
    assert follow(("id,colour,size", old), ("id,colour,size", new)) == true_places(old, new)


@pytest.mark.parametrize("arrange", [list, shuffled])
def test_numbers_that_shifted_carry_no_answer_among_rows_with_few_values(follow, arrange):
    pick = random.Random(0)
    old = [[pick.choice(["red", "blue"]), pick.choice("SML")] for _ in range(200)]
    new = numbered(old[:150] + old[151:])
    new = arrange(new[:20] + new[21:])
    places = follow(("id,colour,size", numbered(old)), ("id,colour,size", new))
    assert all(place == GONE or new[place][1:] == old[row] for row, place in enumerate(places))
    assert [new[place][0] for place in places[:15]] == list(range(1, 16))


def test_a_copy_under_a_new_number_does_not_take_the_answer_of_an_edited_row(follow):
    old = numbered(reviews(60))
    new = [*old[:9], [10, 0, old[9][2]], *old[10:], [61, *old[9][1:]]]
    assert follow(("id,stars,text", old), ("id,stars,text", new))[9] != 60


def test_an_identifier_carries_a_row_that_was_rewritten_and_moved(follow):
    pick = random.Random(0)
    old = [[f"{pick.getrandbits(48):012x}", *row] for row in reviews(60)]
    new = shuffled(old)
    places = true_places(old, new)
    new[5] = [new[5][0], 0, "all new words"]
    assert follow(("key,stars,text", old), ("key,stars,text", new)) == places


def test_swapped_names_are_seen_through(follow):
    pick = random.Random(0)
    old = [[pick.randrange(40), pick.randrange(40), pick.randrange(40)] for _ in range(60)]
    new = shuffled(old)
    assert follow(("a,b,c", old), ("b,a,c", new)) == true_places(old, new)
    moved = [[c, a, b] for a, b, c in new]
    assert follow(("a,b,c", old), ("x,y,z", moved)) == true_places(old, new)


def test_a_name_that_is_reused_for_other_content(follow):
    old = [[*row, note] for row, note in zip(reviews(100), texts(100, seed=1), strict=True)]
    new = shuffled(old)
    rewritten = [[*row[:2], note] for row, note in zip(new, texts(100, seed=2), strict=True)]
    assert follow(("stars,text,note", old), ("stars,text,note", rewritten)) == true_places(old, new)


def test_stars_alone_carry_no_answer_to_another_text(follow):
    old = reviews(100)
    new = [[stars, text] for (stars, _), text in zip(shuffled(old), texts(100, 1), strict=True)]
    assert follow(("stars,text", old), ("stars,text", new)) == [GONE] * 100
    assert follow(("stars,text", old), ("stars", [row[:1] for row in new])) == [GONE] * 100


def test_cells_may_be_spelled_another_way(follow):
    old = payments(200)
    new = shuffled(old)
    respelled = [
        [f"{day:%d %b %Y}", unicodedata.normalize("NFD", merchant), f"${amount:.3f}"]
        for day, merchant, amount in new
    ]
    assert follow((PAYMENTS, old), (PAYMENTS, respelled)) == true_places(old, new)


def test_long_numbers_are_compared_in_full(follow):
    rows = [[10**18 + 7 * row**2, 1_700_000_000 + row**2, row % 3] for row in range(61)]
    old, new = rows[:60], shuffled(rows[1:])
    for columns in (slice(0, 3, 2), slice(1, 3)):
        tables = (("key,kind", [row[columns] for row in each]) for each in (old, new))
        assert follow(*tables) == true_places(old, new)


def test_times_that_are_merely_close_are_not_taken_for_rounded_ones(follow):
    rows = [[1_700_000_000 + second] for second in random.Random(0).sample(range(10_000), 80)]
    assert follow(("time", rows[:50]), ("time", rows[30:])) == true_places(rows[:50], rows[30:])


def test_different_numbers_have_different_hashes():
    powers = 2.0 ** np.arange(-1000, 1000)
    values = np.unique([*powers, *-powers, *(1.5 * powers), *range(-999, 999), np.inf, np.nan])
    assert len(set(number_cells(values).tolist())) == len(values)


def test_a_column_may_change_its_role(history):
    old = payments(100)
    history.open(history.read(PAYMENTS.split(","), old))
    new = shuffled(old)
    versions = history.open(history.read(PAYMENTS.split(","), new, ignore=["amount", "date"]))
    assert versions.places(history.logged[0]).tolist() == true_places(old, new)


def test_a_table_that_is_too_wide_to_hash_by_cell(follow):
    old = np.random.default_rng(0).normal(size=(40, 120)).round(4).tolist()
    names, new = [f"x{column}" for column in range(120)], shuffled(old[3:])
    turned = (",".join(["more", *names[::-1]]), [[1.5, *row[::-1]] for row in new])
    assert follow((",".join(names), old), turned) == true_places(old, new)
    fewer = (",".join(names[:90]), [row[:90] for row in old])
    assert follow((",".join(names), old), fewer) == in_place(40)


def test_a_copy_under_a_new_identifier_is_a_stranger_when_no_other_row_is_left(tmp_path):
    """In this table, every column is also renamed."""
    counts = trial(409_490, tmp_path)
    assert (counts["wrong"], counts["unchanged kept"]) == (0, counts["unchanged"])


def test_random_tables_under_random_edits(tmp_path_factory):
    counts = [trial(seed, tmp_path_factory.mktemp("table")) for seed in range(80)]
    assert [seed for seed, each in enumerate(counts) if each["wrong"]] == []
    n_unchanged = sum(each["unchanged"] for each in counts)
    assert n_unchanged > 10_000
    assert sum(each["unchanged kept"] for each in counts) >= 0.99 * n_unchanged
