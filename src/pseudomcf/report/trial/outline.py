"""What of each analysis stands in the report's body, and what in its appendix."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from pseudomcf.report.model import Block, Section, Table
from pseudomcf.report.trial.results import Results


@dataclass
class Outline:
    sections: list[Section] = field(default_factory=list)  # all that was placed, whole, for Methods
    _details: dict[str, tuple[str, list[Block]]] = field(default_factory=dict)  # by analysis, with its title

    def place(self, results: Results, section: Section, details: Sequence[Section] = ()) -> Section:
        """`section` for the body. Its folded tables go to the analysis's appendix, and so do `details`."""
        self.sections += [section, *details]
        kept, folded = _split(section.blocks)
        self._details.setdefault(results.name, (results.title, []))[1].extend([*folded, *details])
        return Section(section.heading, kept)

    def appendices(self, *first: Section) -> list[Section]:
        """The page knows an appendix by its heading."""
        parts = [*((section.heading, section.blocks) for section in first), *self._details.values()]
        filled = [(title, blocks) for title, blocks in parts if blocks]
        return [
            Section(f"Appendix {number}. {title}", blocks) for number, (title, blocks) in enumerate(filled, 1)
        ]


def _split(blocks: Sequence[Block]) -> tuple[list[Block], list[Block]]:
    """Without the folded tables, and those alone, each under the headings that it had."""
    kept: list[Block] = []
    folded: list[Block] = []
    for block in blocks:
        if isinstance(block, Section):
            for side, inner in zip((kept, folded), _split(block.blocks), strict=True):
                side += [Section(block.heading, inner)] if inner else []
        else:
            (folded if isinstance(block, Table) and block.folded else kept).append(block)
    return kept, folded
