"""The open questions about a rulebook's headings and readings.

An answer goes into the draft. One that changes no text is remembered, until the formula changes again.
"""

from ...dsl.analysis.projects import Project as AnalysedRules
from ...dsl.schema import Label
from ...errors import UsageError
from ...messages import msg
from ...runtime.amendment.answers import answered
from ...runtime.amendment.lines import russian, typed_text
from ...runtime.amendment.questions import Question, questions_about
from ...service.blobs import sha256
from .project import Project

_RECORD = "questions"
_MOST_REMEMBERED = 200


def open_questions(project: Project, name: str, draft: AnalysedRules) -> dict[Question, str] | None:
    """Each with a digest of it and its formulas. None while the draft has errors."""
    if any(analysis.program is None for analysis in draft.analyses):
        return None
    found, confirmed = questions_about(draft, project.rules.analysed(name)), _confirmed(project)
    digests = {each: sha256(ascii((name, each.key, formulas)).encode()) for each, formulas in found.items()}
    return {each: digest for each, digest in digests.items() if each.is_inherited or digest not in confirmed}


def answer(project: Project, name: str, asked: Question, typed: Label | None) -> None:
    """Writes into the draft as it is now, which may be newer than the question. None deletes a reading."""
    draft = project.rules.analysed(name, with_drafts=True)
    questions = open_questions(project, name, draft)
    if questions is None:
        raise UsageError(msg("The rules have errors. Mend them first, and then answer."))
    for question in (each for each in questions if each.key == asked.key):
        texts = answered(draft.rules, question, typed and _checked(typed, question))
        for source, text in texts.items():
            assert source.path is not None
            project.drafts.edit(project.folder.name(source.path), text, source.text)
        if not texts:
            confirmed = [*_confirmed(project), questions[question]]
            project.settings.remember(_RECORD, {"confirmed": confirmed[-_MOST_REMEMBERED:]})


def _checked(typed: Label, question: Question) -> Label:
    """A text that is typed in one language serves for both."""
    ru, en = typed_text(typed.ru), typed_text(typed.en)
    if not (ru or en):
        raise UsageError(msg("The field is empty. Write the text as it should now be."))
    text, old = Label(ru or en, en or ru), Label(typed_text(question.text.ru), typed_text(question.text.en))
    return question.text if text in (old, russian(old)) and not question.is_inherited else text


def _confirmed(project: Project) -> list[str]:
    return list(project.settings.remembered(_RECORD).get("confirmed", ()))
