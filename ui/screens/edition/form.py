"""What has been entered on the screen, and the rulebook that it is about."""

from contextlib import suppress

from attrs import define, field, frozen

from ....dsl.compiler import Analysis
from ....dsl.editions import Edition
from ....errors import MetodikaError
from ....runtime.amendment.adding import own_newest_edition
from ....runtime.amendment.changes import ClauseInForce, NewValue, clauses_in_force
from ....runtime.rulebook import Rulebook
from ...project.project import Project
from ...project.rules import is_built_in


@frozen
class Original:
    """The chosen rulebook in its last edition. One of the project's own is taken with its drafts."""

    name: str
    rulebook: Rulebook
    analysis: Analysis
    clauses: list[ClauseInForce]

    @classmethod
    def of(cls, project: Project, name: str) -> "Original":
        """Raises a `RuleError` if the rules have errors."""
        is_own = not is_built_in(name)
        rulebook = (project.rules.drafted if is_own else project.rules.saved)(name)
        for edition in rulebook.editions or [None]:
            rulebook.program(edition=edition)
        analysis = project.rules.analysed(name, with_drafts=is_own).newest
        return cls(name, rulebook, analysis, clauses_in_force(analysis))

    @property
    def open_edition(self) -> Edition | None:
        """The edition to which clauses can be added."""
        return None if is_built_in(self.name) else own_newest_edition(self.rulebook.rules)


def amendments_to(project: Project, built_in: str) -> list[str]:
    """The project's rulebooks that use a built-in one and add an edition to it."""
    found = []
    for name in project.folder.rulebooks():
        with suppress(MetodikaError, OSError):
            rules = project.rules.analysed(name).rules
            if own_newest_edition(rules) and built_in in (used.text for used in rules.main.header.uses):
                found.append(name)
    return found


@define
class Form:
    """The texts are as they were typed."""

    since: str = ""
    name: str = ""
    title: str = ""
    folder: str = ""
    """For an amendment to a built-in rulebook."""
    adds_to_newest: bool = False
    ticked: set[object] = field(factory=set)
    """The keys of clauses."""
    values: list[NewValue] = field(factory=list)

    def picked(self, original: Original) -> list[ClauseInForce]:
        return [each for each in original.clauses if each.key in self.ticked]

    def values_for(self, original: Original) -> list[NewValue]:
        """A value counts only while a clause that uses its choice is ticked."""
        choices = {choice for each in self.picked(original) for choice in each.choices}
        return [value for value in self.values if value.choice in choices]
