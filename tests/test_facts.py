"""A report prints the fact of a message by itself, so no fact may speak in the config's words."""

import ast
from pathlib import Path

import pandas as pd
import pytest

import pseudomcf
from pseudomcf.errors import AnalysisError
from pseudomcf.infer.model.strata import review_small_strata
from pseudomcf.infer.model.weights import review_weights
from pseudomcf.review import describe_warnings, not_estimated, reasons_not_estimated

SOURCE = Path(pseudomcf.__file__).parent
JARGON = ("`", "tau = ")
# The Python functions raise their own errors to their caller, never to a report.
NOT_IN_REPORTS = {"api"}
SEVERITIES = ("warning", "note")


def facts_of(call):
    """The first argument of an AnalysisError, and the one after the severity in any kind of finding."""
    if getattr(call.func, "id", "") == "AnalysisError":
        return call.args[:1]
    return [
        following
        for argument, following in zip(call.args, call.args[1:], strict=False)
        if isinstance(argument, ast.Constant) and argument.value in SEVERITIES
    ]


def definitions(nodes):
    """What each name is given, or extended by, in these nodes."""
    found = {}
    for node in nodes:
        if isinstance(node, ast.Assign | ast.AugAssign):
            target = node.targets[0] if isinstance(node, ast.Assign) else node.target
            found.setdefault(getattr(target, "id", ""), []).append(node.value)
        elif isinstance(node, ast.FunctionDef):
            returned = [inner.value for inner in ast.walk(node) if isinstance(inner, ast.Return)]
            if getattr(node.returns, "id", "") == "str":
                found[node.name] = returned
    return found


def texts(expression, known):
    """Every literal that may become part of the expression."""
    for node in ast.walk(expression):
        if isinstance(node, ast.Constant) and isinstance(node.value, str):
            yield node.value
        elif isinstance(node, ast.Name) and node.id in known:
            others = {name: values for name, values in known.items() if name != node.id}
            for value in known[node.id]:
                yield from texts(value, others)


def fact_texts(source):
    module = ast.parse(source)
    of_module = definitions(module.body)
    for function in ast.walk(module):
        if not isinstance(function, ast.FunctionDef):
            continue
        nodes = list(ast.walk(function))
        facts = [fact for node in nodes if isinstance(node, ast.Call) for fact in facts_of(node)]
        for fact in facts:
            yield from texts(fact, of_module | definitions(nodes))


def test_no_fact_names_a_setting():
    found = []
    for path in SOURCE.rglob("*.py"):
        source = path.read_text()
        makes_messages = any(word in source for word in ("AnalysisError(", '"warning"', '"note"'))
        if makes_messages and path.relative_to(SOURCE).parts[0] not in NOT_IN_REPORTS:
            found += [(path.name, text) for text in fact_texts(source)]
    assert len(found) > 200
    assert [(name, text) for name, text in found if any(word in text for word in JARGON)] == []


@pytest.mark.parametrize(
    "body",
    [
        'raise AnalysisError("Set `x`.")',
        'fact = "Odd."; fact += "Set `x`."; cells.review(odd, "kind", "warning", fact)',
        'return finding("kind", "note", f"{ADVICE}")',
    ],
)
def test_the_search_follows_a_fact_to_its_words(body):
    assert "Set `x`." in fact_texts(f'ADVICE = "Set `x`."\ndef f(): {body}')


def test_the_analyst_gets_both_parts_and_the_report_only_the_fact():
    error = AnalysisError("Arm A has no events.", "Use `link: identity`.")
    assert error.problems == [str(error)] == ["Arm A has no events. Use `link: identity`."]
    review = not_estimated(error)
    assert describe_warnings(review) == ["Not estimated. Arm A has no events. Use `link: identity`."]
    assert review["fact"].item() == "Not estimated. Arm A has no events."
    assert reasons_not_estimated(review) == ["Arm A has no events."]


def test_warnings_that_differ_only_in_a_level_are_one():
    weights = pd.DataFrame({"arm": list("ABC"), "tau": 2.0, "largest_weight": [30, 1, 25], "balance": 1.0})
    (line,) = describe_warnings(review_weights(weights, "years"))
    assert line.startswith("At 2 years, a censoring weight exceeds 20 in arm A and arm C, so")
    strata = pd.DataFrame({"stratum": ["site 1", "site 2", "site 3"], "subjects": [2, 50, 3]})
    (line,) = describe_warnings(review_small_strata(strata, list(strata["stratum"])))
    assert "in each of the strata site 1; site 3, so" in line
