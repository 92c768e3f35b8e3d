import re
from pathlib import Path

from sheets import read_rows, write_rows


def test_a_report_by_a_column_of_known_answers(ok):
    rows = [[at % 2 * 9 + at / 100, "ab"[at // 10], ("low", "high")[at % 2]] for at in range(20)]
    write_rows(
        Path("sizes.csv"), [dict(zip(("mass", "site", "kind"), r, strict=True)) for r in rows]
    )
    assert "Wrote report.html" in ok("report sizes.csv --known kind --by Site").err
    html = Path("report.html").read_text("utf-8")
    assert "Every label is an answer" in html
    assert "20 given <bdi>in the column kind</bdi>" in html
    assert html.count(">50.0%</td>") == html.count(">exact</td>") == 6


def test_what_it_refuses(ok, fails):
    assert "project" in fails("report pets.csv")
    ok("query pets.csv -k 2 --project kept.html -o questions.csv")
    assert "would replace" in fails("report pets.csv --project kept.html -o kept.html")
    assert "would replace" in fails("report pets.csv --project kept.html -o pets.csv")
    assert "no such column" in fails("report pets.csv --project kept.html --by nowhere")
    assert not Path("report.html").exists()


def test_status_gives_shares_only_once_they_are_measured(ok):
    kinds = ["low", "high", "high", "high"] * 10
    rows = [{"mass": 9 * (kind == "high") + at % 7 / 9} for at, kind in enumerate(kinds)]
    write_rows(Path("sizes.csv"), rows)
    for options in ("-k 2 -n 6", "--audit -n 10"):
        ok(f"query sizes.csv {options} -o sheet.csv")
        assert "corrected" not in ok("status sizes.csv").out
        sheet = read_rows(Path("sheet.csv"))
        write_rows(Path("sheet.csv"), [r | {"answer": kinds[int(r["row"])]} for r in sheet])
        ok("teach sizes.csv sheet.csv")
    assert re.search(r"\n 75\.0% .*  high\n 25\.0% .*  low\n", ok("status sizes.csv").out)
