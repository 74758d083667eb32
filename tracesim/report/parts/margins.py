"""How a result says what its intervals mean."""

from tracesim.study.questions.results import FarmResult, StudyResult


def level(confidence: float) -> str:
    return f"{confidence * 100:.6g}%"


def margin_note(result: StudyResult) -> str:
    if result.replications == 1:
        return "A replay is exact, so it has no intervals."
    return f"± or a range marks the {level(result.confidence)} confidence interval."


def margins_in_words(result: StudyResult) -> str:
    return f"Margins are for {level(result.confidence)} confidence." * (result.replications > 1)


def marks_note(marks: str, result: FarmResult) -> str:
    """For a figure's bands or bars. There are none without replications."""
    if not (isinstance(result, StudyResult) and result.replications > 1):
        return ""
    return f"{marks} are {level(result.confidence)} confidence intervals."
