"""What of each analysis stands in the report's body, and what in its appendix."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from pseudomcf.report.model import Block, Section, Table
from pseudomcf.report.trial.results import Results


@dataclass
class Outline:
    sections: list[Section] = field(default_factory=list)  # all that was placed, whole, for Methods
    _appendices: dict[str, Section] = field(default_factory=dict)  # by analysis

    def place(self, results: Results, section: Section, details: Sequence[Section] = ()) -> Section:
        """`section` for the body. Its folded tables go to the analysis's appendix, and so do `details`."""
        self.sections += [section, *details]
        kept, folded = _split(section.blocks)
        appendix = self._appendices.get(results.name, Section(results.title, []))
        self._appendices[results.name] = Section(appendix.heading, [*appendix.blocks, *folded, *details])
        return Section(section.heading, kept)

    def appendices(self, *first: Section) -> list[Section]:
        """The page knows an appendix by its heading."""
        filled = [section for section in (*first, *self._appendices.values()) if section.blocks]
        return [
            Section(f"Appendix {number}. {section.heading}", section.blocks)
            for number, section in enumerate(filled, start=1)
        ]


def _split(blocks: Sequence[Block]) -> tuple[list[Block], list[Block]]:
    """Without the folded tables, and those alone, each under the headings that it had."""
    kept: list[Block] = []
    folded: list[Block] = []
    for block in blocks:
        if isinstance(block, Section):
            inner_kept, inner_folded = _split(block.blocks)
            if inner_kept:
                kept.append(Section(block.heading, inner_kept))
            if inner_folded:
                folded.append(Section(block.heading, inner_folded))
        elif isinstance(block, Table) and block.folded:
            folded.append(block)
        else:
            kept.append(block)
    return kept, folded
