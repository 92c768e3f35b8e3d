"""A file of classes, as people and spreadsheets save it."""

import pytest

from scal.io.class_lists import read_classes

BODY = 'cat,a small pet\ncafé,"loud, busy"\n'
CLEAN = f"name,description\n{BODY}"
FORMS = {
    "utf-16": CLEAN.encode("utf-16"),
    "cp1252": CLEAN.encode("cp1252"),
    "semicolons": "Class;Description\ncat;a small pet\ncafé;loud, busy\n",
    "semicolons, no header": "cat;a small pet\ncafé;loud, busy\n",
    "declared": f"sep=,\n{CLEAN}",
    "titles": f"Our classes,\n,\n{CLEAN}",
    "fenced": f"```csv\n{CLEAN}```\n",
    "empty rows": f"{BODY},\n,\n",
    "empty column": CLEAN.replace("\n", ",\n"),
    "other columns": 'id,description,label,by\n1,a small pet,cat,x\n2,"loud, busy",café,y\n',
    "line break": CLEAN.replace(", busy", ",\nbusy"),
    "tab": CLEAN.replace("small pet", "small\tpet"),
}


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "classes.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_classes(str(path))

    return read


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_classes(read, form):
    assert read(FORMS[form]) == [("cat", "a small pet"), ("café", "loud, busy")]


def test_a_lone_heading_is_dropped_with_a_note(read, capsys):
    assert read("Class\ncat\ndog\n") == [("cat", ""), ("dog", "")]
    assert "Took 'Class' for a heading" in capsys.readouterr().err
    assert read("name\naddress\n") == [("name", ""), ("address", "")]


def test_a_list_may_run_over_lines():
    assert read_classes('cat,\n"a, b"') == [("cat", ""), ("a, b", "")]
