import ast
import gettext
import json
import os
import re
import string
import tomllib
from contextlib import suppress

import openpyxl
import pytest
from matplotlib.figure import Figure

from inventory.errors import InputError
from inventory.files import charts
from inventory.language import LOCALE, speaking, tr
from inventory.settings import load_settings
from reference_data import STARTER_SETTINGS
from reference_data.build_catalogue import messages, translations
from tests.support import COARSE, ROOT, hwamok, write

HANGUL = re.compile("[가-힣]")
IN_ENGLISH_ONLY = ("models", "indoor", "reproduce", "export", "serve.py")


def places(text):
    fields = {(name, form, conversion) for _, name, form, conversion in string.Formatter().parse(text) if name}
    return fields, sorted(re.findall("<[^>]+>", text))


def test_every_message_is_translated_with_its_placeholders_and_compiled():
    korean, compiled = translations(), gettext.translation("hwamok", LOCALE, ["ko"])
    assert set(messages()) == set(korean), "run python -m reference_data.build_catalogue"
    for english, text in korean.items():
        assert text and places(text) == places(english), english
        assert HANGUL.search(text) or len(english) < 20, english
        assert compiled.gettext(english) == text


def test_no_message_goes_round_the_catalogue_or_lacks_a_value():
    for path in [*(ROOT / "flows").rglob("*.py"), *(ROOT / "inventory").rglob("*.py")]:
        if any(word in path.relative_to(ROOT).as_posix() for word in IN_ENGLISH_ONLY):
            continue
        for call in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            with suppress(AttributeError, IndexError):
                name, first = call.func.id, call.args[0]
                if name in ("InputError", "notice") and "export" not in ast.unparse(first):
                    assert not isinstance(first, ast.Constant | ast.JoinedStr), f"{path}:{call.lineno}"
                if name == "tr" and isinstance(first, ast.Constant):
                    wanted = {field[0] for field in places(first.value)[0]}
                    given = {keyword.arg for keyword in call.keywords}
                    assert wanted == given or None in given, f"{path}:{call.lineno}"


@pytest.mark.parametrize(
    ("name", "subject", "means"),
    [
        ("양평군", "이", "으로"),
        ("제주시", "가", "로"),
        ("서울", "이", "로"),
        ("PM10", "이", "으로"),
        ("SO2", "가", "로"),
        ("a.csv", "가", "로"),
    ],
)
def test_particles_follow_the_name(name, subject, means):
    with speaking("ko"):
        text = tr("{name} was changed after the earlier run. It is kept as {kept}.", name=f'"{name}"', kept=name)
    assert text == f'"{name}"{subject} 이전 산정 후에 수정되어 {name}{means} 보관했습니다.'


def test_both_starters_offer_the_same_settings():
    def settings(language):
        text = STARTER_SETTINGS[language].read_text(encoding="utf-8")
        return tomllib.loads(text) | {"language": ""}, re.findall(r"(?m)^(?:# )?(\w+ = \S+|\[[\w.]+\])", text)[1:]

    assert settings("ko") == settings("en")


@pytest.mark.parametrize("language", ["en", "ko"])
def test_every_line_of_a_starter_stands_in_its_section(tmp_path, language):
    text = re.sub(r"(?m)^# (?=\w+ = |\[[\w.]+\])", "", STARTER_SETTINGS[language].read_text(encoding="utf-8"))
    with pytest.raises(InputError) as refusal:  # some examples exclude each other
        load_settings(write(tmp_path / "hwamok.toml", text + "\nnonsense = 1"))
    assert len(re.findall("unknown key|알 수 없는 항목", " ".join(refusal.value.problems))) == 1


def test_a_korean_run_changes_the_words_and_no_table(tmp_path):
    assert "설정 파일과 입력 자료를 만들었습니다" in hwamok("init", ".", "--lang", "ko", cwd=tmp_path).stdout
    assert 'language = "ko"' in (tmp_path / "hwamok.toml").read_text(encoding="utf-8")
    write(tmp_path / "s.toml", 'language = "ko"\n' + COARSE)
    done = hwamok("series", 2007, 2008, "s.toml", "--no-prefect", "--jobs", 2, "--out", "ko", cwd=tmp_path)
    assert "가정용 목재 연소" in done.stdout
    hwamok("run", "s.toml", "--no-prefect", "--lang", "en", "--out", "en", cwd=tmp_path)
    english, korean = tmp_path / "en", tmp_path / "ko/2007"

    for table in [*english.glob("*/*.csv"), english / "grid/annual.tif"]:
        assert table.read_bytes() == (korean / table.relative_to(english)).read_bytes(), table
    manifests = [json.loads((run / "manifest.json").read_text(encoding="utf-8")) for run in (english, korean)]
    assert manifests[0].keys() == manifests[1].keys()
    books = [openpyxl.load_workbook(run / "tables/emissions.xlsx") for run in (english, korean)]
    assert books[1].sheetnames[:4] == ["요약", "시도", "시군구", "월별"] and "활동도(읍면동)" in books[1]
    for sheets in zip(*books, strict=True):
        first, second = ([cell for row in sheet.values for cell in row if isinstance(cell, float)] for sheet in sheets)
        assert first == second

    report = re.sub(r"(?s)<(script|style).*?</\1>|<[^>]+>", " ", (korean / "report.html").read_text(encoding="utf-8"))
    assert re.findall(r"\b[a-z]{2,} [a-z]{2,} [a-z]{2,}\b|이\(가\)|을\(를\)|은\(는\)|\(으\)로", report) == []
    done = hwamok("compare", "en", "ko/2008", "--lang", "ko", cwd=tmp_path)
    assert "A(2007) 대비 B(2008)" in done.stdout


def test_errors_are_korean_even_about_the_settings_file(tmp_path):
    write(tmp_path / "s.csv", "판매량,수명,시장 규모\n많음,5,3\n")
    write(tmp_path / "a.toml", 'language = "ko"\n[inputs]\nsurvey = "s.csv"\n')
    assert (
        's.csv 2행, "판매량" 열의 "많음": 숫자가 아닙니다.' in hwamok("check", "a.toml", cwd=tmp_path, status=2).stderr
    )
    write(tmp_path / "b.toml", 'language = "ko"\nyaer = 2020\n', "utf-16")
    assert '"year" 항목을 적으려 하셨나요?' in hwamok("check", "b.toml", cwd=tmp_path, status=2).stderr


def test_a_korean_system_hears_of_the_setting_once(tmp_path):
    env = os.environ | {"LC_ALL": "ko_KR.UTF-8"}
    done = hwamok("init", "a", cwd=tmp_path, env=env)
    assert done.stderr.count("--lang ko") == 1 and "Wrote settings" in done.stdout
    assert hwamok("init", "b", "--lang", "en", cwd=tmp_path, env=env).stderr == ""


@pytest.mark.filterwarnings("error:Glyph")
def test_charts_bring_their_own_hangul(tmp_path):
    with charts.style():
        figure = Figure()
        figure.suptitle("양평군 배출량 µg/m³")
        figure.savefig(tmp_path / "chart.svg")
    assert "NanumGothic" in (tmp_path / "chart.svg").read_text(encoding="utf-8")
