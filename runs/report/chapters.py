"""A flock's report: the answer first, and then a chapter for each question that follows from it."""

from collections.abc import Iterator
from pathlib import Path

from flockopt.models.trajectory import Trajectory
from flockopt.optim.trials import Genome
from flockopt.runs.report import sections
from flockopt.runs.report.drawing import drawn, save_figures
from flockopt.runs.report.history import History
from flockopt.runs.report.page import Chapter, Verdict, write_page
from flockopt.runs.report.scene import stage
from flockopt.runs.report.text import comparisons, fits, overviews, scores, searches
from flockopt.runs.report.text.methods import Origin, methods
from flockopt.runs.report.text.paragraphs import Paragraph
from flockopt.runs.scoring.flight import FlightResult
from flockopt.runs.scoring.results import ScoredResult, SearchResult
from flockopt.runs.storage.pages import Page
from flockopt.runs.targets.target import Target

_LOOKS = "What does the flock look like?"


class Report:
    """Making one draws all that needs no scores, so that can be done while trials still run."""

    def __init__(
        self, page: Page, target: Target, genome: Genome, seed: int, history: History | None
    ) -> None:
        self._page, self._target, self._history = page, target, history
        flights = [] if target.model.gives else sections.flights(target, genome, seed)
        self._scene = stage(flights[0]) if flights else None
        self._of_flights = drawn(sections.of_flights(target, genome, flights), page.vector_format)
        self._of_search = drawn(sections.of_search(history, genome), page.vector_format)

    @property
    def progress_png(self) -> bytes | None:
        by_name = {section.name: section.files["png"] for section in self._of_search}
        return by_name.get(sections.PROGRESS_FIGURE)

    def write(self, result: ScoredResult, origin: Origin) -> None:
        """The page, and each of its figures as a file."""
        chapters = [each for each in self._chapters(result) if each.sections or any(each.text)]
        chapters.append(Chapter("Methods", methods(self._target, result, origin)))
        save_figures(self._page.figures, [each for one in chapters for each in one.sections])
        title = f"The {result.model} {'flock' if self._scene else 'model'}"
        if isinstance(result, SearchResult):
            title += f", tuned by {result.algorithm} with seed {result.seed}"
        opening = [*scores.findings(result), scores.target(result)]
        write_page(self._page.html, title, opening, self._scene, chapters, _verdict(result))

    def _chapters(self, result: ScoredResult) -> Iterator[Chapter]:
        target, history, vector = self._target, self._history, self._page.vector_format
        yield Chapter("Does it hold?", [scores.holding(result), scores.rates(result)])

        of_fit = drawn(sections.of_fit(history, result), vector)
        yield Chapter("Does it match the data?", [fits.verdict(result)], of_fit)

        of_front = drawn(sections.of_front(target, result), vector)
        yield Chapter("What are the trade-offs?", [comparisons.front(result)], of_front)
        yield Chapter("Is it better than its rival?", comparisons.with_rivals(result))

        of_genes = drawn(sections.of_genes(target, result), vector)
        yield Chapter("Which genes matter?", [comparisons.sensitivity(result)], of_genes)

        measures = [scores.measures(result), scores.gamma_by_order(result)]
        yield Chapter(_LOOKS if self._scene else "What else?", measures, self._of_flights)
        yield Chapter("Did the search converge?", self._search(result), self._of_search)

    def _search(self, result: ScoredResult) -> list[Paragraph]:
        text: list[Paragraph] = [searches.trend(self._history.rows) if self._history else ""]
        if isinstance(result, SearchResult):
            text += [searches.own_score(result), searches.finalists(result)]
        return text


def _verdict(result: ScoredResult) -> Verdict:
    """What most needs to be known. A flock that holds may still miss its goals."""
    of_posterior = fits.headline(result) if isinstance(result, SearchResult) else ""
    text = f"{scores.HOLDS[result.holds]} {of_posterior or scores.headline(result)}"
    if result.match and not result.match.matches:
        return Verdict(f"It does NOT match its goals. {text}", is_good=False)
    return Verdict(f"It matches its goals. {text}" if result.match else text, result.holds)


def write_flight_page(
    page: Path, target: Target, genome: Genome, flight: Trajectory, result: FlightResult
) -> None:
    figures = drawn(sections.of_flights(target, genome, [flight]))
    title = f"A flight of the {target.model_name} flock"
    chapter = Chapter(_LOOKS, [], figures)
    write_page(page, title, overviews.flight(result), stage(flight), [chapter])
