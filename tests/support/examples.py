"""Run the example of a public docstring."""

import doctest

# Their examples need a run of the pipeline, so they follow the notebook guide, in its folder.
AFTER_A_RUN = ["run", "read_results"]


def run_example(name, documented):
    [example] = doctest.DocTestFinder().find(documented, name, module=False, globs={})
    report = []
    done = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(example, out=report.append)
    assert done.attempted
    assert not done.failed, "".join(report)
