import ast
import pickle
import tomllib
from string import Formatter

from calib.phrases import catalogue, phrase, phrase_from, translate
from tests.paths import ROOT


def templates():
    for file in (ROOT / "calib").rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "phrase":
                assert isinstance(node.args[0], ast.Constant), f"{file}:{node.lineno} needs a literal template"
                yield node.args[0].value


def fields(template):
    return {name for _, name, _, _ in Formatter().parse(template) if name}


def test_every_phrase_has_a_chinese_form_with_the_same_values():
    chinese = catalogue("zh")
    assert sorted(set(templates()) - set(chinese)) == []
    assert [english for english, text in chinese.items() if fields(english) != fields(text)] == []


def test_the_catalogue_holds_nothing_unused():
    assert sorted(set(catalogue("zh")) - set(templates())) == []


def test_users_text_is_not_translated_even_when_it_matches_a_template():
    template = next(t for t in catalogue("zh") if not fields(t) and catalogue("zh")[t] != t)
    assert translate(template, "zh") == template
    assert translate(pickle.loads(pickle.dumps(phrase(template))), "zh") == catalogue("zh")[template]


def test_a_sentence_that_only_saved_runs_hold_is_still_translated():
    retired = tomllib.loads((ROOT / "calib" / "locale" / "retired" / "zh.toml").read_text(encoding="utf-8"))
    assert retired and not set(retired) & set(templates())
    for english, chinese in retired.items():
        values = dict.fromkeys(fields(english), 1)
        assert translate(phrase_from(english, values), "zh") == chinese.format(**values)
