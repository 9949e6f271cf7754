"""Fit the restoration filter of a tune: `python -m dctcodec.training.fit_restoration --help`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import click
import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

from dctcodec.coefficients import STEP_ONE
from dctcodec.pixels.header import CHROMA_PLANES, PixelHeader
from dctcodec.pixels.restoration import REACH, conditions
from dctcodec.training.corpus import Corpus, find_sources, hold_out
from dctcodec.training.output import check_output, one_line_errors, write_arrays
from dctcodec.training.perceptual import Original
from dctcodec.training.restoration_examples import Crops, Example, draw_crops, make_examples, to_rgb
from dctcodec.training.restoration_net import MARGIN, RestorationNet
from dctcodec.training.soap import Soap

_RATE = 2e-3
_REPORT_EVERY = 1000


@dataclass(frozen=True)
class Goal:
    crops: int
    side: int
    """A batch has so many crops of this many pixels a side."""
    perceptual: float
    """The share of SSIMULACRA2 in the loss. The rest is squared error, which keeps the picture faithful."""


GOALS = {"psnr": Goal(8, 48, 0.0), "visual": Goal(5, 64, 0.7)}


class Filters(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.luma = RestorationNet(64, (48, 48), guided=False)
        self.chroma = RestorationNet(24, (32,), guided=True)

    def forward(self, batch: Crops) -> Tensor:
        """The restored crops, as RGB in levels."""
        headers = [example.header for example in batch.examples]
        luma, *chroma, guide = batch.planes
        luma = _restore(self.luma, luma, None, [(header, 0) for header in headers])
        which = [(header, index) for index in CHROMA_PLANES for header in headers]
        both = _restore(self.chroma, torch.cat(chroma), guide.repeat(2, 1, 1), which)
        return to_rgb(luma, both, headers, REACH - MARGIN)

    def export(self) -> dict[str, NDArray[np.int16]]:
        nets = {"luma": self.luma, "chroma": self.chroma}
        return {f"{kind}{i}": layer for kind, net in nets.items() for i, layer in enumerate(net.export())}


def _restore(
    net: RestorationNet, planes: Tensor, guides: Tensor | None, which: list[tuple[PixelHeader, int]]
) -> Tensor:
    """`which` gives the header and the plane's number for each crop."""
    filters = [(r.unit, header.shrink(i)) for header, i in which if (r := header.planes[i].restoration)]
    units = torch.tensor([unit / STEP_ONE for unit, _ in filters])[:, None, None]
    constants = torch.tensor(np.hstack([conditions(*pair) for pair in filters]).T / 4096).float()
    corrections: Tensor = net(planes / units, None if guides is None else guides / units, constants)
    return planes[:, MARGIN:-MARGIN, MARGIN:-MARGIN] + units * corrections


def batch_loss(filters: Filters, batch: Crops, goal: Goal) -> Tensor:
    """A little under 1 without a filter. The floors keep nearly exact pictures from counting for too much."""
    restored: Tensor = filters(batch)
    unfiltered = torch.tensor([example.squared_error + 1 for example in batch.examples])
    loss = ((restored - batch.originals).square().mean((1, 2, 3)) / unfiltered).mean()
    if goal.perceptual:
        unfiltered = torch.tensor([example.perceptual_error + 0.5 for example in batch.examples])
        loss = loss.lerp((Original(batch.originals).error(restored) / unfiltered).mean(), goal.perceptual)
    return loss


def fit(
    filters: Filters, examples: Sequence[Example], goal: Goal, steps: int, random: np.random.Generator
) -> Iterator[float]:
    """Yields the loss of each step."""
    parameters = list(filters.parameters())
    optimizer = Soap(parameters)
    for step in range(steps):
        loss = batch_loss(filters, draw_crops(examples, goal.crops, goal.side, random), goal)
        torch.autograd.backward(loss)
        nn.utils.clip_grad_norm_(parameters, 0.3, foreach=True)
        optimizer.step(_RATE * min((step + 1) / 50, 1, 1.25 * (1 - step / steps)))
        if (steps - 1 - step) % 4 == 0:
            filters.luma.keep_in_range()
            filters.chroma.keep_in_range()
        yield loss.item()


@click.command()
@click.argument("folders", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option("--tune", type=click.Choice(list(GOALS)), required=True)
@click.option("--pictures", default=800, show_default=True, help="How many pictures to cut from the images.")
@click.option("--steps", default=12_000, show_default=True)
@click.option("--seed", default=0, show_default=True)
@click.option("--start", type=click.Path(exists=True, path_type=Path), help="A checkpoint to start from.")
@click.option("--checkpoint", type=click.Path(path_type=Path), help="Where to keep the float weights.")
@click.option("-o", "--output", type=click.Path(path_type=Path), help="[default: TUNE.npz]")
@click.option("-f", "--force", is_flag=True, help="Overwrite an existing weights file.")
@one_line_errors()
def main(
    folders: tuple[Path, ...],
    tune: str,
    pictures: int,
    steps: int,
    seed: int,
    start: Path | None,
    checkpoint: Path | None,
    output: Path | None,
    force: bool,
) -> None:
    """Fit the restoration filter of a tune on the images in FOLDERS."""
    output = output or Path(f"{tune}.npz")
    check_output(output, force)
    torch.manual_seed(seed)
    torch.set_flush_denormal(True)
    random = np.random.default_rng(seed)
    sources, _ = hold_out(find_sources(folders))
    examples = make_examples(Corpus(sources, seed), tune, pictures, GOALS[tune].side, random)
    filters = Filters()
    if start:
        filters.load_state_dict(torch.load(start))
    losses = []
    for loss in fit(filters, examples, GOALS[tune], steps, random):
        losses.append(loss)
        if len(losses) % _REPORT_EVERY == 0:
            click.echo(f"step {len(losses)}: loss {np.mean(losses[-_REPORT_EVERY:]):.4f}", err=True)
    if checkpoint:
        torch.save(filters.state_dict(), checkpoint)
    write_arrays(output, filters.export(), force)


if __name__ == "__main__":
    main()
