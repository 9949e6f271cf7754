"""Fit the restoration filter of a tune: `python -m dctcodec.training.fit_restoration --help`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import click
import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

from dctcodec.pixels.colour import synthesis_matrix
from dctcodec.pixels.decoder import decode_planes
from dctcodec.pixels.encoder import quantize_samples
from dctcodec.pixels.header import PixelHeader
from dctcodec.pixels.resample import average
from dctcodec.pixels.restoration import REACH, WEIGHTS_FOLDER, conditions
from dctcodec.training.corpus import Corpus, find_sources, hold_out
from dctcodec.training.perceptual import Original
from dctcodec.training.restoration_net import RestorationNet
from dctcodec.training.soap import Soap

_PICTURE_SIDE = 256
_RATE = 2.5e-3
_SHARE_OF_420 = 0.25


@dataclass(frozen=True)
class Goal:
    side: int
    crops: int
    """A batch has this many crops of `side` pixels."""
    perceptual: float
    """The share of SSIMULACRA2 in the loss. The rest is squared error, which keeps the picture honest."""


GOALS = {"psnr": Goal(48, 8, 0.0), "visual": Goal(64, 5, 0.7)}


@dataclass(frozen=True)
class Example:
    header: PixelHeader
    original: NDArray[np.uint8]
    planes: list[NDArray[np.int16]]
    """Decoded luma, the two chroma planes, and the guide; each padded by `REACH`."""
    squared_error: float
    perceptual_error: float
    """Both without a filter. Dividing by them makes every quality count alike."""


class Filters(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.luma = RestorationNet(64, (48, 48), guided=False)
        self.chroma = RestorationNet(24, (32,), guided=True)

    def forward(self, planes: Sequence[Tensor], headers: Sequence[PixelHeader]) -> Tensor:
        """RGB for crops of an example's planes, in levels. The headers agree in subsampling."""
        luma, *chroma, guide = planes
        luma = _restore(self.luma, luma, None, [(header, 0) for header in headers])
        which = [(header, index) for index in (1, 2) for header in headers]
        both = _restore(self.chroma, torch.cat(chroma), guide.repeat(2, 1, 1), which)
        return _to_rgb(luma, both, headers, 2)

    def export(self) -> dict[str, NDArray[np.int16]]:
        nets = {"luma": self.luma, "chroma": self.chroma}
        return {f"{kind}{i}": layer for kind, net in nets.items() for i, layer in enumerate(net.export())}


def _restore(
    net: RestorationNet, planes: Tensor, guides: Tensor | None, which: list[tuple[PixelHeader, int]]
) -> Tensor:
    filters = [(r.unit, header.shrink(i)) for header, i in which if (r := header.planes[i].restoration)]
    units = torch.tensor([unit / 16 for unit, _ in filters])[:, None, None]
    constants = torch.tensor(np.hstack([conditions(*pair) for pair in filters]).T / 4096).float()
    corrections: Tensor = net(planes / units, None if guides is None else guides / units, constants)
    return planes[:, 4:-4, 4:-4] + units * corrections


def _to_rgb(luma: Tensor, chroma: Tensor, headers: Sequence[PixelHeader], margin: int) -> Tensor:
    """`chroma` has the first plane of every crop, then the second. All have a margin, which is cut off."""
    chroma = chroma.unflatten(0, (2, -1)).transpose(0, 1)
    factor = headers[0].shrink(1)[0]
    if factor > 1:
        chroma = nn.functional.interpolate(chroma, scale_factor=factor, mode="bilinear")
    inner, chroma_inner = slice(margin, -margin), slice(margin * factor, -margin * factor)
    planes = torch.cat([luma[:, None, inner, inner], chroma[..., chroma_inner, chroma_inner]], 1)
    matrices = torch.tensor(np.stack([synthesis_matrix(header.colour, 3) for header in headers])) / 64
    rgb = (matrices @ planes.flatten(2)).view(planes.shape) + 128
    return nn.functional.hardtanh(rgb, 0, 255)


def make_example(original: NDArray[np.uint8], tune: str, quality: float, subsampling: str) -> Example:
    image = quantize_samples(original, tune, quality, subsampling)
    planes = decode_planes(image.header, image.planes, slice(0, len(original)))
    planes = [np.pad(plane, REACH, "edge") for plane in (*planes, average(planes[0], image.header.shrink(1)))]
    luma, *chroma, _ = (torch.tensor(plane[None]) / 64 for plane in planes)
    plain, exact = _to_rgb(luma, torch.cat(chroma), [image.header], REACH), _channels_first(original[None])
    perceptual = float(Original(exact).error(plain)) if GOALS[tune].perceptual else 0.0
    return Example(image.header, original, planes, float((plain - exact).square().mean()), perceptual)


def make_examples(corpus: Corpus, tune: str, count: int, random: np.random.Generator) -> list[list[Example]]:
    """Those at 4:4:4, and those at 4:2:0."""
    groups: list[list[Example]] = [[], []]
    for index in range(count):
        picture = np.asarray(corpus.picture().convert("RGB"))
        side = min(_PICTURE_SIDE, *picture.shape[:2]) // 16 * 16
        top, left = random.integers(np.subtract(picture.shape[:2], side - 1))
        original = picture[top : top + side, left : left + side].copy()
        if side >= GOALS[tune].side:
            group = index < count * _SHARE_OF_420
            groups[group].append(
                make_example(original, tune, random.triangular(1, 85, 97), ("444", "420")[group])
            )
    return groups


def _channels_first(images: NDArray[np.uint8]) -> Tensor:
    return torch.tensor(images).permute(0, 3, 1, 2).contiguous().float()


def batch_loss(filters: Filters, group: Sequence[Example], goal: Goal, random: np.random.Generator) -> Tensor:
    """About 1 without a filter."""
    examples = [group[index] for index in random.integers(len(group), size=goal.crops)]
    corners = [16 * random.integers((len(e.original) - goal.side) // 16 + 1, size=2) for e in examples]

    def crops(index: int) -> Tensor:
        factor = examples[0].header.shrink(min(index, 1))[0]
        side = goal.side // factor + 2 * REACH
        cut = [
            e.planes[index][y // factor :, x // factor :][:side, :side]
            for e, (y, x) in zip(examples, corners, strict=True)
        ]
        return torch.tensor(np.stack(cut)) / 64

    restored = filters([crops(index) for index in range(4)], [example.header for example in examples])
    exact = _channels_first(
        np.stack(
            [
                e.original[y:, x:][: goal.side, : goal.side]
                for e, (y, x) in zip(examples, corners, strict=True)
            ]
        )
    )
    # The floors keep pictures that are nearly exact from counting for too much.
    squared = (restored - exact).square().mean((1, 2, 3)) / torch.tensor(
        [e.squared_error + 1 for e in examples]
    )
    loss: Tensor = (1 - goal.perceptual) * squared.mean()
    if goal.perceptual:
        perceptual = Original(exact).error(restored) / torch.tensor(
            [e.perceptual_error + 0.5 for e in examples]
        )
        loss = loss + goal.perceptual * perceptual.mean()
    return loss


def fit(
    filters: Filters, groups: list[list[Example]], goal: Goal, steps: int, random: np.random.Generator
) -> Iterator[float]:
    """Yields the loss of each step."""
    parameters = list(filters.parameters())
    optimizer = Soap(parameters)
    for step in range(steps):
        loss = batch_loss(filters, groups[random.random() < _SHARE_OF_420], goal, random)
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
@click.option("--pictures", default=1500, show_default=True, help="How many pictures to cut from the images.")
@click.option("--steps", default=30_000, show_default=True)
@click.option("--seed", default=0, show_default=True)
@click.option("--start", type=click.Path(exists=True, path_type=Path), help="A checkpoint to start from.")
@click.option("--checkpoint", type=click.Path(path_type=Path), help="Where to keep the float weights.")
@click.option("-o", "--output", type=click.Path(path_type=Path), help="[default: the shipped file]")
def main(
    folders: tuple[Path, ...],
    tune: str,
    pictures: int,
    steps: int,
    seed: int,
    start: Path | None,
    checkpoint: Path | None,
    output: Path | None,
) -> None:
    """Fit the restoration filter of a tune on the images in FOLDERS."""
    torch.manual_seed(seed)
    torch.set_flush_denormal(True)
    random = np.random.default_rng(seed)
    sources, _ = hold_out(find_sources(folders))
    groups = make_examples(Corpus(sources, seed), tune, pictures, random)
    filters = Filters()
    if start:
        filters.load_state_dict(torch.load(start))
    losses = []
    for loss in fit(filters, groups, GOALS[tune], steps, random):
        losses.append(loss)
        if len(losses) % 1000 == 0:
            click.echo(f"step {len(losses)}: loss {np.mean(losses[-1000:]):.4f}", err=True)
    if checkpoint:
        torch.save(filters.state_dict(), checkpoint)
    np.savez_compressed(output or WEIGHTS_FOLDER / f"{tune}.npz", allow_pickle=False, **filters.export())


if __name__ == "__main__":
    main()
