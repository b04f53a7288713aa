import math

import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from inventory.errors import InputError
from inventory.inputs.factors import read_factors, read_flue_tests
from inventory.inputs.survey import read_survey
from inventory.tables import Column, files, read_table
from inventory.tables.dates import UnclearOrder, parse_dates
from inventory.tables.numbers import decimal_marks, parse_number
from tests.support import ROOT, write

HEADINGS = "supplier,sales_per_year,lifetime_years,market_estimate_per_year\n"
CLEAN = HEADINGS + "가,1500,7.5,30000\nX,20,5,\n"
SAVED = {
    "mark": (CLEAN, "utf-8-sig"),
    "cp949": (CLEAN.replace("\n", "\r\n"), "cp949"),
    "unicode text": (CLEAN.replace(",", "\t"), "utf-16"),
    "utf-16 without a mark": (CLEAN, "utf-16-be"),
    "old mac": (CLEAN.replace("\n", "\r"), "utf-8"),
    "european": ("sep=;\n" + HEADINGS.replace(",", ";") + "가;1.500;7,5;30.000\nX;20;5;-\n", "utf-8"),
    "thousands": (HEADINGS + '가,"1,500",7.5,30 000\nX,２０,\u30005 ,-\n', "utf-8"),
    "titles and notes": ("설문 결과,,,\n\n" + CLEAN + ",,,\n합계,1520,,\n※ 2009년 조사\n조사자 메모\n", "cp949"),
    "korean": ("업체 명,연간 판매량(대),수명 [년],시장규모 (천대)\n가,1500,7.5,30\nX,20,5,\n", "cp949"),
    "case and months": ("Supplier,SALES,Lifetime (months),Market Estimate\n가,1500,90,30000\nX,20,60,\n", "utf-8"),
    "row of units": (HEADINGS + ",대,개월,대\n가,1500,90,30000\nX,20,60,\n", "utf-8"),
    "repeated headings": (HEADINGS + "가,1500,7.5,30000\n" + HEADINGS + "X,20,5\n", "utf-8"),
}


def assert_is_the_survey(survey):
    assert survey["supplier"].tolist() == ["가", "X"]
    assert survey.iloc[:, 1:].fillna(-1).to_numpy().tolist() == [[1500, 7.5, 30000], [20, 5, -1]]


def workbook(path, *sheets):
    book = openpyxl.Workbook()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize("way", SAVED)
def test_an_ordinary_file_reads_like_a_clean_one(tmp_path, way):
    assert_is_the_survey(read_survey(write(tmp_path / "survey.csv", *SAVED[way])))


def test_an_old_xls_workbook():
    assert_is_the_survey(read_survey(ROOT / "tests/tables/survey.xls"))  # CLEAN, saved by a spreadsheet


def test_a_workbook_is_known_by_its_content(tmp_path, warnings):
    rows = [["제목"], [], HEADINGS.strip().split(","), ["가", "1,500", 7.5, 30000], ["X", 20, 5, "#DIV/0!"]]
    assert_is_the_survey(read_survey(workbook(tmp_path / "survey.csv", [["표지"]], rows)))
    assert "D5" in warnings[0]
    with pytest.raises(InputError, match="Keep one sheet"):
        read_survey(workbook(tmp_path / "twice.xlsx", rows, rows))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("7.5", "5-10"), 'survey.csv, row 2, "lifetime_years": "5-10" is not a number. Enter one value'),
        (HEADINGS + 'a,1,"7,500",3\n', "could be 7.5 or 7500"),
        (HEADINGS + 'a,"1,500",5,3\nb,"12,34",5,3\n', "could be 1.5 or 1500"),
        (CLEAN + "c,1,500,5,\n", "row 4: more cells than headings"),
        (CLEAN.replace("가", '"가'), "quote"),
        (CLEAN.replace("1500", "-3"), "below 0"),
        (CLEAN.replace("lifetime_years", "lifetime (weeks)"), "unit is not known"),
        (CLEAN.replace("lifetime_years", "age"), 'no column "lifetime_years"'),
        (CLEAN + "X,20,5,\n", "repeats an earlier row"),
        (HEADINGS, "no rows"),
        ("", "empty"),
        ("\0\1\2" + CLEAN, "not text"),
        ("PK\x03\x04 cut short", "damaged"),
    ],
)
def test_bad_tables_are_refused_with_the_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read_survey(write(tmp_path / "survey.csv", content))


def test_limits(tmp_path, monkeypatch):
    path = write(tmp_path / "survey.csv", CLEAN)
    with pytest.raises(InputError, match="over the limit"):
        files.check_file(path, most_bytes=10)
    monkeypatch.setattr(files, "MAX_ROWS", 2)
    with pytest.raises(InputError, match="limit of 2 rows"):
        read_survey(path)


def test_text_that_looks_like_no_answer_stays_text(tmp_path):
    with read_table(write(tmp_path / "t.csv", "name,n\nNA,2\nX,X\n-,1\n"), [Column("name"), Column("n")]) as table:
        assert table.text("name").tolist() == ["NA", "X", ""]
        assert table.numbers("n").isna().tolist() == [False, True, False]


@given(st.lists(st.integers(-(10**9), 10**9), min_size=1, max_size=6), st.integers(0, 3), st.booleans(), st.booleans())
def test_a_column_is_read_right_or_refused(integers, decimals, grouped, european):
    values = [integer / 10**decimals for integer in integers]
    cells = [format(value, f"{',' * grouped}.{decimals}f") for value in values]
    cells = [cell.translate(str.maketrans(".,", ",.")) if european else cell for cell in cells]
    for cell, value in zip(cells, values, strict=True):
        try:
            found = parse_number(cell, decimal_marks(cells), decimals == 0, ";" if european else ",")
        except ValueError as error:
            assert "could be" in str(error)
        else:
            assert math.isclose(found, value)


@pytest.mark.parametrize(
    "spelling",
    ["2007-01-31", "2007.1.31", "2007. 1. 31.", "20070131", "2007년 1월 31일 (수)", "1/31/2007", "31.01.2007", "39113",
     "31-Jan-2007", "January 31, 2007", "\t2007/01/31", "2007-01-31 00:00:00", "2007-01-30T15:00:00Z", "1/31/07",
     "2007-01-30 24:00", "2007-01-31 오전 12:00:00"],
)  # fmt: skip
def test_date_spellings(spelling):
    assert parse_dates([spelling]) == [pd.Timestamp("2007-01-31")]


def test_the_column_settles_day_and_month():
    assert parse_dates(["01/02/2007", "13/02/2007"])[0] == pd.Timestamp("2007-02-01")
    assert parse_dates(["01/02/2007", "01/13/2007"])[0] == pd.Timestamp("2007-01-02")
    for cells in (["01/02/2007", "03/02/2007"], ["13/02/2007", "02/13/2007"]):
        with pytest.raises(UnclearOrder):
            parse_dates(cells)


def test_flue_tests_in_other_units(tmp_path, warnings):
    text = "연소시간(분),연료량(g),터널온도(℃),CO (%),먼지(㎍/㎥),비고\n30,4000,100,0.1,45700,x\n"
    row = read_flue_tests(write(tmp_path / "f.csv", text, "cp949")).iloc[0]
    assert row.dropna().tolist() == pytest.approx([0.5, 4, 100, 1000, 45.7])
    assert "비고" in warnings[0]


def test_a_nox_factor_needs_its_basis(tmp_path):
    with pytest.raises(InputError, match="NO or NO2"):
        read_factors(write(tmp_path / "f.csv", "pollutant,factor\nnox,0.5\n"))
