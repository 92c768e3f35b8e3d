"""However a table was saved, it gives the same matrix; where that is in doubt, it is refused."""

import gzip
import random

import numpy as np
import pytest

import scal
from scal.io.tables.formats import read_table
from scal.io.tables.numerals import Numerals, standard

NAMES = ["Zoë", "Bob", "Al", "Cy"]
X = [[1234.5, -0.25, 3], [2.5, 0.5, 1200], [3.75, 1.5, 7], [4.75, 2.5, 9]]
HEADER = "name,a,b,n\n"
BODY = "Zoë,1234.5,-0.25,3\nBob,2.5,0.5,1200\nAl,3.75,1.5,7\nCy,4.75,2.5,9\n"
CLEAN = HEADER + BODY
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "data.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return scal.read(path, **options)

    return read


def indexed(heading, numbers):
    cells = zip([heading, *numbers], CLEAN.splitlines(), strict=True)
    return "".join(f"{cell},{line}\n" for cell, line in cells)


FORMS = {
    **{code: CLEAN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    "cp1252": CLEAN.encode("cp1252"),
    "gzip": gzip.compress(CLEAN.encode("utf-16")),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "spaces": CLEAN.replace(",", "   "),
    "aligned tabs": CLEAN.replace(",", "\t").replace("Al\t", "Al\t\t").replace("e\t", "e\t\t"),
    "padded": CLEAN.replace(",", " ,  "),
    "decimal commas": GERMAN,
    "decimal commas and spaces": GERMAN.replace(";", " "),
    "decimal commas, no header": GERMAN.partition("\n")[2],
    "thousands points": GERMAN.replace("1234", "1.234").replace("1200", "1.200"),
    "thousands spaces": GERMAN.replace("1234", "1\u202f234").replace("1200", "1 200"),
    "thousands commas": CLEAN.replace("1234.5", '"1,234.5"').replace("1200", '"1,200"'),
    "accounts": CLEAN.replace("-0.25", "(0.25)").replace("3.75", "$3.75").replace("1.5", "150%"),
    "sep line": "sep=;\n" + GERMAN,
    "title": "Results, week 3\n\n" + CLEAN,
    "padded title": "Results,,,\nYear,2024,,\n,,,\n" + CLEAN,
    "title, no header": "Results\n" + BODY,
    "comments": "# made today, by hand, at home, slowly\n" + CLEAN + "# end\n",
    "group names": ",size,,count\n" + CLEAN,
    "units": HEADER + ",mm,kg,pieces\n" + BODY,
    "no units": HEADER + ",-,-,-\n" + BODY,
    "named units": HEADER + "unit,mm,mm,mm\n" + BODY,
    "further names": HEADER + "Who are you?,Height,Weight,Count\n" + BODY,
    "wide title with numbers": "Results,week,3,2024\n" + CLEAN,
    "no header": BODY,
    "blank lines": "\n" + CLEAN.replace("\n", "\n \n,,,\n"),
    "trailing delimiter": CLEAN.replace("\n", ",\n"),
    "trailing delimiter in rows": HEADER + BODY.replace("\n", ",\n"),
    "footer": CLEAN + "Total,1245.5,4.25,1219\n\nSource: the lab,,,\n",
    "joined files": CLEAN.replace("Al,", "\ufeff" + HEADER + "Al,"),
    "saved index": indexed("", [7, 2, 40, 3]),
    "index saved twice": indexed("Unnamed: 0", [7, 2, 40, 3]),
    "running number": indexed("visit", [11, 12, 13, 14]),
    "identifier": indexed("PatientID", [907, 112, 530, 48]),
    "row names from R": "a b n\n" + BODY.replace(",", " "),
    "numbers as names": "name,0,1,2\n" + BODY,
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_matrix(read, form):
    data = read(FORMS[form])
    assert data.X.tolist() == X
    assert NAMES in data.ids.values()


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("x\n1,5\n2,25\n", [[1.5], [2.25]]),
        ("1,5\n2,25\n", [[1, 5], [2, 25]]),
        ("1,2,3\n4,5,6\n7,8,10\n", [[1, 2, 3], [4, 5, 6], [7, 8, 10]]),
        ("# a b\n1e0 2.5\n3 4\n", [[1, 2.5], [3, 4]]),
        ("a;b\n0,125;1,250\n1,500;2,750\n", [[0.125, 1.25], [1.5, 2.75]]),
        (",0,1\n0,5,7\n1,2,9\n2,8,1\n", [[5, 7], [2, 9], [8, 1]]),
        ("a,b,tags\n1,2,x;y;z\n5,4,p;q;r\n", [[1, 2], [5, 4]]),
        ("who,a\nAnn,\nBo,2\nCy,4\nDi,9\n", [[4], [2], [4], [9]]),
        ("Results, week 3\n\na,b\n7,2\n3,4\n", [[7, 2], [3, 4]]),
        ("Year,2024\n\na,b\n7,2\n3,4\n", [[7, 2], [3, 4]]),
        ("Title,\nwho,a\nAnn,7\nBo,2\n", [[7], [2]]),
        ("Ann,,3\nBo,2,1\nCy,4,5\nDi,9,6\n", [[4, 3], [2, 1], [4, 5], [9, 6]]),
        ("Ann,8,\nBo,2,1\nCy,4,5\nDi,9,6\n", [[8, 5], [2, 1], [4, 5], [9, 6]]),
        ("who,a,b\nAnn,8,\nBo,2,1\nCy,4,5\n", [[8, 3], [2, 1], [4, 5]]),
        ("a,b,note\n1,2\n5,4\n9,9,odd\n", [[1, 2], [5, 4], [9, 9]]),
        ("quality,a\naverage,1\ngood,7\naverage,3\n", [[1], [7], [3]]),
        ("a,b,c\n1,2\n5,4\n9,9\n", [[1, 2], [5, 4], [9, 9]]),
    ],
)
def test_small_tables_that_invite_a_wrong_guess(read, content, expected):
    assert read(content).X.tolist() == expected


@pytest.mark.parametrize(
    ("content", "complaint", "option", "first_row"),
    [
        ("a;b\n1.234;5\n987;6\n", "line 2 .*--decimal", {"decimal": ","}, [1234, 5]),
        ('a,b\n"1,234",5\n987,6\n', "line 2 .*--decimal", {"decimal": "."}, [1234, 5]),
        ("2020,2021,2022\n9,4,7\n5,1,3\n", "line 1 .*--header", {"header": 1}, [9, 4, 7]),
        ("town,2020,2021\nA,4,7\nB,1,3\n", "line 1 .*--header", {"header": 1}, [4, 7]),
        ("2,4,6\n9,4,7\n5,1,3\n", "line 1 .*--header", {"header": 0}, [2, 4, 6]),
        ("a,b\n1,2\n4,inf\n", "line 3 .*infinite", {"ignore": "b"}, [1]),
        ("a,b\n1,2\n4\n8,1\n", "line 3 ends before column 'b'", {"ignore": "b"}, [1]),
        ("Run,3,2024\nwho,a,b\nA,4,7\nB,1,3\n", "line 2 .*--header 2 if", {"header": 2}, [4, 7]),
        ("Year,2024\nwho,a\nA,4\nB,1\n", "line 2 .*--header 2 if", {"header": 2}, [4]),
        ("a~b\n1~2\n4~7\n", "--delimiter", {"delimiter": "~"}, [1, 2]),
        ("é,b\n1,2\n".encode() + b"4,7\xa0\n", "line 3 .*--enc", {"encoding": "cp1252"}, [1, 2]),
    ],
)
def test_a_refusal_names_the_option_that_settles_it(read, content, complaint, option, first_row):
    with pytest.raises(ValueError, match=f"data.csv: .*{complaint}"):
        read(content)
    assert read(content, **option).X[0].tolist() == first_row


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ("", "empty"),
        (HEADER, "no rows"),
        (CLEAN + '"Di\nthe sec', "line 6 opens a quote"),
        (CLEAN.replace("1200", "1,200"), "line 3 has 5 cells"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-12], "cut short"),
        (b"\x80\x04\x95abc", "pickle"),
        (b"SQLite format 3\0\x10", "project file"),
        (bytes(range(256)) * 4, "not a table|encoding"),
    ],
)
def test_damage_is_named(read, content, complaint):
    with pytest.raises(ValueError, match=complaint):
        read(content)


def test_a_gzip_bomb_is_refused(read, monkeypatch):
    monkeypatch.setattr("scal.io.limits.ANY_PACKING_BYTES", 1000)
    with pytest.raises(ValueError, match="unpacks to"):
        read(gzip.compress(b"1,2\n" * 500_000))


def test_a_code_page_is_guessed_and_the_guess_is_told(read):
    names = ["Москва столица", "Новосибирск", "Екатеринбург", "Нижний Новгород"]
    text = "city,a\n" + "".join(f"{name},{len(name)}.5\n" for name in names)
    data = read(text.encode("cp1251"))
    assert data.ids["city"] == names
    assert "cp1251" in data.notes[0]


def test_questions_keep_their_text_and_lines(tmp_path):
    path = tmp_path / "questions.csv"
    path.write_text('row;id;answer\n4;007;1,0\n\n2;"a\nb";2\n9;NA\n')
    cells = read_table(path)
    assert (cells.header, cells.lines) == (["row", "id", "answer"], [2, 4, 6])
    assert (cells["id"], cells["answer"]) == (["007", "a\nb", "NA"], ["1,0", "2", ""])


@pytest.mark.parametrize("first", ["lost,new,r1f,cat", "lost,new,,dog", "-,-,r1f,?"])
def test_a_first_row_without_numbers_is_data(tmp_path, first):
    path = tmp_path / "questions.csv"
    path.write_text(f"row,tag,token,answer\n{first}\n4,17,r2e,dog\n9,12,r3d,eel\n")
    assert read_table(path).lines == [2, 3, 4]


def test_random_tables_come_back_exactly(read):
    rng = np.random.default_rng(0)
    for _ in range(150):
        shape = rng.integers(4, 12), rng.integers(2, 6)
        values = (rng.normal(size=shape) * 10.0 ** rng.integers(0, 7)).round(2)
        delimiter, mark, gap = rng.choice([",.,", ";,.", ";.'", "\t, ", "\t.,", "|.,", " .,"])
        marks = str.maketrans(".,", mark + rng.choice([gap, "_"]))
        rows = [[f"{v:,.2f}".translate(marks).replace("_", "") for v in row] for row in values]
        rows[:0] = [[f"x{at}" for at in range(shape[1])]] * rng.integers(2)
        lines = [delimiter.join(f'"{c}"' if delimiter in c else c for c in row) for row in rows]
        text = rng.choice(["", "Report\n\n"]) + rng.choice(["\n", "\r\n", "\n\n"]).join(lines)
        assert read(text.encode(rng.choice(["utf-8", "utf-16"]))).X.tolist() == values.tolist(), (
            text
        )


def test_mangled_tables_are_read_or_refused_in_one_line(read):
    rng = random.Random(0)
    pieces = [*',;\t "\n\r.#-e09\0%(', "", "NA", "inf", "Total", "\xa0", "٣", "\u2003", "\x1c"]
    refusals = []
    for _ in range(1000):
        text = list(rng.choice([CLEAN, GERMAN, BODY, "1 2\n3 5\n", "x\n1\n"]))
        for _ in range(rng.randint(1, 8)):
            text[rng.randrange(len(text))] = rng.choice(pieces)
        try:
            data = read("".join(text))
        except ValueError as error:
            refusals.append(str(error))
        else:
            assert np.isfinite(data.X).all()
            assert {len(data.X), *map(len, data.ids.values())} == {data.n_rows}
    assert 0 < len(refusals) < 1000
    assert [
        r for r in refusals if "\n" in r or not any(w in r for w in ("line", "column", "empty"))
    ] == []


@pytest.mark.parametrize("mark", ".,")
def test_whole_columns_parse_as_their_cells_do(mark):
    rng = random.Random(1)
    cells = [
        "".join(rng.choices("0123456789.,-+e %$()'", k=rng.randint(0, 7))) for _ in range(5000)
    ]
    expected = [float(standard(cell, mark) or "nan") for cell in cells]
    np.testing.assert_array_equal(Numerals("\0".join(cells)).values(mark), expected)
