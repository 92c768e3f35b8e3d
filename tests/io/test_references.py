"""RIS files and PubMed's exports, in and out."""

import gzip

import pytest
import rispy

import scal
from scal.io.exports import Labels, all_columns_table
from scal.io.writing import write_table

TITLE = "Methylphenidate for children with attention deficit"
RIS = f"""TY  - JOUR
TI  - {TITLE}
AU  - Müller, A.
AU  - Li, B.
PY  - 2019/05/01/
AB  - First line,
  and a second.
AB  - Results.
DO  - https://doi.org/10.1000/ABC
ZZ  - unknown, and kept
KW  - adhd
ER  -

TY  - CONF
T1  - Another paper
N2  - =SUM(A1)
ER  -
"""
PUBMED = """
PMID- 123
DP  - 2019 May
TI  - Methylphenidate for children with attention
      deficit.
LID - 10.1000/abc [doi]
AB  - Long
      abstract.
FAU - Muller, Anna
AU  - Muller A
MH  - Child

PMID- 456
TI  - A third paper
AU  - Ito K
"""


def read(tmp_path, text, name="a.ris", encoding="utf-8", **options):
    (tmp_path / name).write_bytes(text.encode(encoding))
    return scal.read(tmp_path / name, **options)


def record(title=TITLE, **tags):
    lines = (f"{tag}  - {value}\n" for tag, value in {"TY": "JOUR", "TI": title, **tags}.items())
    return "".join(lines) + "ER  - \n\n"


@pytest.mark.parametrize(
    ("text", "name", "encoding"),
    [
        (RIS, "a.ris", "utf-8"),
        (RIS.replace("\n", "\r\n"), "a.txt", "utf-8-sig"),
        (RIS.replace("\n", "\r"), "a", "utf-16"),
        (RIS, "a.ris", "cp1252"),
        (
            "Provider: JSTOR\nContent: text/plain\n\n1.\n" + RIS.replace("\n\n", "\n\n2.\n"),
            "a.ris",
            "utf-8",
        ),
        (RIS.replace("  -", " -"), "a.ris", "utf-8"),
        (RIS.replace("AB  - ", "AB\xa0 \u2013\xa0"), "a.ris", "utf-8"),
        (RIS.replace("\n", "\n\n"), "a.ris", "utf-8"),
    ],
)
def test_a_record_is_a_row_however_the_file_is_written(tmp_path, text, name, encoding):
    data = read(tmp_path, text, name, encoding)
    assert data.ids == {
        "title": [TITLE, "Another paper"],
        "abstract": ["First line, and a second. Results.", "=SUM(A1)"],
        "authors": ["Müller, A.; Li, B.", ""],
        "year": ["2019", ""],
        "doi": ["10.1000/abc", ""],
    }
    assert [name for name, role in data.roles.items() if role != "identifier"] == [
        "title",
        "abstract",
    ]


def test_pubmed(tmp_path):
    (tmp_path / "p.nbib.gz").write_bytes(gzip.compress(PUBMED.encode()))
    data = scal.read(tmp_path / "p.nbib.gz")
    assert data.ids["title"] == [f"{TITLE}.", "A third paper"]
    assert (data.ids["authors"], data.ids["pmid"]) == (["Muller, Anna", "Ito K"], ["123", "456"])
    assert "Without an abstract: 1 paper." in data.notes


def test_a_file_that_was_cut_short_says_so(tmp_path):
    data = read(tmp_path, RIS.removesuffix("ER  -\n"))
    assert data.n_rows == 2
    assert any("may be cut short" in note for note in data.notes)


def test_records_with_nothing_to_read_are_refused(tmp_path):
    with pytest.raises(ValueError, match=r"a\.ris: its records have no titles or abstracts"):
        read(tmp_path, record("", AU="Li, B."))


def test_texts_that_only_mention_a_tag_stay_texts(tmp_path):
    assert read(tmp_path, "TY  - JOUR\nthanks a lot\nsee you soon\n", "a.txt").n_rows == 3


@pytest.mark.parametrize(
    "text",
    [
        "@article{li2019,\n title={A}\n}",
        "%0 Journal Article\n%T A\n",
        "FN Clarivate\nVR 1.0\nPT J\n",
    ],
)
def test_other_formats_of_references_are_refused_and_not_split_into_lines(tmp_path, text):
    with pytest.raises(ValueError, match="export the records as RIS"):
        read(tmp_path, text, "a.txt")


@pytest.mark.parametrize(
    ("first", "second", "are_same"),
    [
        (
            record(AU="Müller, A.", PY=2019),
            record(f"<i>{TITLE.upper()}</i>.", AU="Muller A", PY=2020),
            True,
        ),
        (
            record(DO="10.1000/a"),
            record(TITLE.replace("deficit", "deficits"), DO="doi:10.1000/A"),
            True,
        ),
        (
            record(AN=7, DB="PubMed"),
            record("[Translated]", UR="https://pubmed.ncbi.nlm.nih.gov/7/"),
            True,
        ),
        (record(AN=7, DB="Embase"), record("Another paper", AN=7, DB="PubMed"), False),
        (record(DO="10.1000/a"), record(DO="10.1000/b"), False),
        (record(DO="10.1000/suppl"), record("Sleep in adults", DO="10.1000/suppl"), False),
        (record(f"{TITLE} 1", DO="10.1000/a"), record(f"{TITLE} 2", DO="10.1000/a"), False),
        (record(AU="Li, B."), record(AU="Ito, K."), False),
        (record(PY=2009), record(PY=2019), False),
        (record("Editorial", PY=2019), record("Editorial", PY=2019), False),
        (record("", AB="One"), record("", AB="Two"), False),
    ],
)
def test_which_records_are_one_paper(tmp_path, first, second, are_same):
    assert read(tmp_path, first + second).n_rows == 2 - are_same


def test_a_record_with_no_doi_does_not_join_two_papers(tmp_path):
    assert read(tmp_path, record() + record(DO="10.1000/a") + record(DO="10.1000/b")).n_rows == 2


@pytest.fixture
def exports(tmp_path):
    (folder := tmp_path / "exports").mkdir()
    (folder / "a.ris").write_text(record(AU="Muller, A."))
    (folder / "b.ris").write_text(RIS, "utf-8")
    (folder / "pubmed-set.txt").write_text(PUBMED)
    (folder / "search terms.txt").write_text("adhd AND child")
    return folder


def test_a_folder_of_exports_has_each_paper_once_with_its_abstract(exports):
    data = scal.read(exports)
    assert data.ids["title"] == [TITLE, "Another paper", "A third paper"]
    assert data.ids["abstract"][0].startswith("First line")
    assert data.notes[:2] == [
        "Left out, as neither RIS nor PubMed's format: search terms.txt.",
        "Read 5 records in 3 files, and left out 2 duplicates: each of the 3 papers counts once.",
    ]


def test_a_folder_of_documents_with_one_export_stays_documents(exports):
    for number in range(5):
        (exports / f"{number}.txt").write_text(f"document {number}")
    assert scal.read(exports).items.documents


def decide(data, path, labels=("in", "out\nER  - ", "out")):
    table = all_columns_table(data, Labels([0, 1, 1], list(labels), [1.0] * 3, [True, True, False]))
    write_table(table, path)
    return rispy.loads(path.read_text("utf-8"))


def test_records_go_back_whole_with_their_decisions(exports):
    first, second, third = decide(scal.read(exports), exports / "out.ris")
    assert RIS.partition("ER")[0] + "KW  - scal: in\nER" in (exports / "out.ris").read_text("utf-8")
    assert (first["keywords"], second["keywords"]) == (["adhd", "scal: in"], ["scal: out ER -"])
    assert (third["keywords"], third["notes"]) == (["scal unread"], ["scal predicts out"])
    assert (third["accession_number"], third["title"]) == ("456", "A third paper")
    assert "Left out, as scal wrote it: out.ris." in scal.read(exports).notes


def test_decisions_can_be_read_back_and_are_replaced(exports, tmp_path):
    decide(scal.read(exports), tmp_path / "out.ris", ["in", "out", "out"])
    data = scal.read(tmp_path / "out.ris", known="decision")
    assert data.known == ["in", "out", None]
    again = decide(data, tmp_path / "again.ris", ["out", "in", "in"])
    assert (again[0]["keywords"], again[2]["notes"]) == (
        ["adhd", "scal: out"],
        ["scal predicts in"],
    )


def test_a_table_with_titles_can_be_written_as_ris(tmp_path):
    rows = "".join(f"Paper on topic {n},Li; Ito,{n}.5\n" for n in range(3))
    data = read(tmp_path, f"Title,authors,score\n{rows}", "a.csv")
    assert decide(data, tmp_path / "out.ris")[0]["authors"] == ["Li", "Ito"]
    with pytest.raises(ValueError, match="needs a column named title"):
        decide(read(tmp_path, f"name,authors,score\n{rows}", "b.csv"), tmp_path / "no.ris")
    assert not (tmp_path / "no.ris").exists()
