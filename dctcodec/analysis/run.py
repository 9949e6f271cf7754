"""A whole analysis: gather the images, split them, and run the experiments."""

import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from dctcodec.analysis.corpus import Corpus, Sampling, StoredImages, gather
from dctcodec.analysis.experiments import block, cca, coding, density, ladder, neighbours, shape
from dctcodec.analysis.holdout import Split
from dctcodec.bench.folder import Skipped, Source, skip_note, skipped_sections
from dctcodec.errors import Unsupported
from dctcodec.report import Report, Section
from dctcodec.text import plural

_PAPER = 'J. Duda, "Improving distribution and flexible quantization for DCT coefficients"'
_FEW_IMAGES = 6
_DEFAULT_SAMPLING = Sampling()


class Result(Protocol):
    def section(self) -> Section: ...


@dataclass(frozen=True)
class Experiment:
    run: Callable[[Sequence[Split]], Result]
    fit_passes: int
    score_passes: int
    """How often it goes through a split's images, which a progress bar must know beforehand."""


EXPERIMENTS = {
    "shape": Experiment(shape.run, 2, 1),
    "block": Experiment(block.run, 2, 1),
    "neighbours": Experiment(neighbours.run, 2, 1),
    "cca": Experiment(cca.run, 5, 3),
    "ladder": Experiment(ladder.run, 16, 10),
    "coding": Experiment(coding.run, 0, 0),
    "density": Experiment(density.run, 2, 1),
}


@dataclass(frozen=True)
class Analysis:
    images: Sequence[str]
    fit_images: Sequence[str]
    """Empty if each half of `images` was scored by a fit on the other."""
    skipped: Sequence[Skipped]
    unread: int
    sampling: Sampling
    experiments: Mapping[str, Result]

    def report(self, folder: str) -> Report:
        files = f"{plural(len(self.images), 'image')} of {folder} analyzed, {len(self.skipped):,} skipped"
        sentences = [f"{files}, {self.unread:,} left out by --limit." if self.unread else f"{files}."]
        if self.sampling.side:
            sentences.append(f"At most {self.sampling.side} pixels each way are used of an image.")
        if self.fit_images:
            sentences.append(f"The models were fitted on {plural(len(self.fit_images), 'other image')}.")
        else:
            sentences.append("Each half of the images is scored with models fitted on the other half.")
        if len(self.fit_images or self.images[1::2]) < _FEW_IMAGES:
            sentences.append("With so few images to fit on, the figures mostly show how much these differ.")
        summary = " ".join([*sentences, f"The paper is {_PAPER}; its figures are for its own images."])
        sections = [result.section() for result in self.experiments.values()]
        return Report("dctcodec analyze", summary, [*sections, *skipped_sections(self.skipped)])


@dataclass(frozen=True)
class Study:
    """Images that are ready for experiments. `open_study` makes one."""

    scored: Corpus
    fitted: Corpus | None
    sampling: Sampling

    def splits(self, advance: Callable[[], None] = lambda: None) -> list[Split]:
        paths = self.scored.paths
        if self.fitted:
            return [Split(StoredImages(self.fitted.paths, advance), StoredImages(paths, advance))]
        even, odd = StoredImages(paths[::2], advance), StoredImages(paths[1::2], advance)
        return [Split(even, odd), Split(odd, even)]

    def reads(self, names: Sequence[str] = tuple(EXPERIMENTS)) -> int:
        """How often `run` will call `advance`."""
        fitted, scored = len((self.fitted or self.scored).paths), len(self.scored.paths)
        return sum(EXPERIMENTS[n].fit_passes * fitted + EXPERIMENTS[n].score_passes * scored for n in names)

    def run(
        self, names: Sequence[str] = tuple(EXPERIMENTS), advance: Callable[[], None] = lambda: None
    ) -> Analysis:
        corpora = [self.scored, *([self.fitted] if self.fitted else [])]
        return Analysis(
            images=self.scored.names,
            fit_images=self.fitted.names if self.fitted else (),
            skipped=[each for corpus in corpora for each in corpus.skipped],
            unread=sum(corpus.unread for corpus in corpora),
            sampling=self.sampling,
            experiments={name: EXPERIMENTS[name].run(self.splits(advance)) for name in names},
        )


@contextmanager
def open_study(
    sources: Sequence[Source],
    fit_sources: Sequence[Source] | None = None,
    sampling: Sampling = _DEFAULT_SAMPLING,
) -> Iterator[Study]:
    """Raises `Unsupported` if there are too few images to fit on some and score on others."""
    with tempfile.TemporaryDirectory(prefix="dctcodec-") as store:
        scored = gather(sources, sampling, Path(store, "scored"))
        _require(scored, 1, "no image to analyze")
        if fit_sources is None:
            _require(scored, 2, "one image is too few to fit on one and score on another; add more, or --fit")
            yield Study(scored, None, sampling)
        else:
            seen = {source.path.resolve() for source in sources}
            others = [source for source in fit_sources if source.path.resolve() not in seen]
            fitted = gather(others, sampling, Path(store, "fitted"))
            _require(fitted, 1, "no other image to fit on")
            yield Study(scored, fitted, sampling)


def _require(corpus: Corpus, images: int, problem: str) -> None:
    if len(corpus.paths) < images:
        raise Unsupported(problem + skip_note(corpus.skipped))
