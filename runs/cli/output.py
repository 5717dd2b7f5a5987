"""A command's result on standard output."""

import json
from typing import Any

import click

from flockopt.runs.cli import next_steps
from flockopt.runs.report.text import overviews, rankings, scores
from flockopt.runs.report.text.paragraphs import Paragraph, as_text
from flockopt.runs.scoring.flight import FlightResult
from flockopt.runs.scoring.other_results import JobResult, ListingResult, ReproductionResult
from flockopt.runs.scoring.ranking import RankingResult
from flockopt.runs.scoring.recording import RecordingResult
from flockopt.runs.scoring.results import EvaluationResult, SearchResult
from flockopt.runs.scoring.sweep import SweepResult


def show(result: dict[str, Any], as_json: bool) -> None:
    click.echo(json.dumps(result, indent=2, allow_nan=False) if as_json else as_text(_text(result)))


def _text(result: dict[str, Any]) -> list[Paragraph]:
    match result:
        case SearchResult():
            return [
                *scores.answer(result),
                next_steps.after_search(result),
                *scores.details(result),
            ]
        case EvaluationResult():
            return scores.evaluation(result)
        case RankingResult():
            return rankings.ranking(result)
        case ListingResult():
            return rankings.listing(result)
        case FlightResult():
            return overviews.flight(result)
        case RecordingResult():
            return overviews.recording(result)
        case SweepResult():
            return overviews.sweep(result)
        case ReproductionResult():
            return overviews.studies(result)
        case JobResult(job_id="", script=str(script)):
            return [script.rstrip()]
        case JobResult():
            return [next_steps.after_submit(result)]
    return overviews.models(result)
