"""A learned model's network in floating point. It mirrors `dctcodec.models.learned`, in real units."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn
from torch.nn import functional

from dctcodec.coefficients import ZIGZAG
from dctcodec.models import architecture
from dctcodec.models.architecture import BORDER_SIZE, FIRST_GATE, OBSERVED_SIZE, OUTPUT_BITS, Architecture
from dctcodec.models.features import lower_positions
from dctcodec.models.units import ACTIVATION_LIMIT, FEATURE_BITS
from dctcodec.training.batch import Batch, Reach, magnitude, rough_exp2, rough_log2
from dctcodec.training.cost import residue_cost

MOST_ACTIVE = ACTIVATION_LIMIT / (1 << FEATURE_BITS)
MOST_GATE = architecture.GATE_LIMIT / (1 << OUTPUT_BITS)
LOG_SIGMA, SHAPE = range(FIRST_GATE)


@dataclass(frozen=True)
class Affine:
    weights: Tensor
    bias: Tensor
    """`[outputs, 1]`, or a stack of those."""

    def __call__(self, inputs: Tensor) -> Tensor:
        return torch.addmm(self.bias, self.weights, inputs)


@dataclass(frozen=True)
class GroupLayers:
    """Those of a group of n positions. A layer's inputs are in two parts, and `*_rest` weighs the second."""

    stop: Affine
    linear: Tensor
    """`[candidates * n, known]`."""
    hidden: Affine | None
    hidden_rest: Tensor | None
    heads: Affine
    """`[n * outputs, seen]`."""
    heads_rest: Tensor
    """`[n, outputs, locals]`."""
    update: Affine
    update_rest: Tensor | None


class Stack(nn.Module):
    """Some matrices: a part that all share, which learns from all of them, and each one's own."""

    def __init__(self, count: int, outputs: int, inputs: int, spread: float) -> None:
        super().__init__()
        self.shared = nn.Parameter(torch.randn(outputs, inputs) * spread / inputs**0.5)
        self.own = nn.Parameter(torch.zeros(count, outputs, inputs))

    def forward(self) -> Tensor:
        return self.shared + self.own


class FloatNetwork(nn.Module):
    def __init__(self, sizes: Architecture, starts: Sequence[NDArray[np.floating]]) -> None:
        """`starts` are least-squares predictions for the first candidates.

        A guided network keeps the first.
        """
        super().__init__()
        self.sizes = sizes
        groups, context = len(sizes.order.starts), architecture.context_size(sizes.summary, sizes.guided)
        widest, candidates = sizes.order.widest, max(sizes.candidates)
        self.summary = nn.Linear(64, sizes.summary, bias=False)
        self.table = nn.Linear(architecture.TABLE_INPUTS, architecture.TABLE_OUTPUTS)
        self.guides = nn.Linear(architecture.GUIDES_INPUTS, sizes.summary) if sizes.guided else None
        self.trunk = nn.Linear(context, sizes.trunk) if sizes.trunk else None
        self.state = nn.Linear(sizes.trunk or context, sizes.state)
        self.stop = Stack(groups, 1, sizes.state + 4 * widest, 0.02)
        self.stop_bias = nn.Parameter(torch.zeros(groups))
        self.update = nn.Parameter(torch.randn(64 * OBSERVED_SIZE, sizes.state) * 0.03)
        self.update_bias = nn.Parameter(torch.zeros(groups, sizes.state))
        if sizes.hidden:
            self.hidden = Stack(groups, sizes.hidden, sizes.state, 0.8)
            self.hidden_locals = nn.Parameter(torch.randn(64, sizes.locals, sizes.hidden) * 0.05)
            self.feedback = Stack(groups, sizes.state, sizes.hidden, 0.05)
        outputs = sizes.head_outputs(candidates)
        self.head = Stack(64, outputs, (sizes.hidden or sizes.state) + sizes.locals, 0.02)
        self.head_bias = torch.zeros(outputs, 1)
        self.head_bias[LOG_SIGMA], self.head_bias[FIRST_GATE + 1] = -1, 1

        # High frequencies are small, so their weights on the large low ones must move slowly.
        pace = torch.from_numpy(0.8 / (1 + (ZIGZAG // 8 + ZIGZAG % 8) / 2)).float()[:, None]
        seen = np.arange(-BORDER_SIZE, 64) < sizes.order.group_start[:, None]
        self.linear_pace = (pace * torch.from_numpy(seen))[:, None].repeat(1, candidates, 1)
        self.linear_pace[:, 0] *= not sizes.guided
        self.linear = nn.Parameter(torch.randn(64, candidates, BORDER_SIZE + 64) * 0.02)
        # A buffer, so that checkpoints hold it.
        self.linear_start: Tensor
        self.register_buffer("linear_start", torch.zeros_like(self.linear, requires_grad=False))
        for index, start in enumerate(starts[:candidates]):
            self.linear_start[:, index] = torch.from_numpy(start)
        self._lower = torch.from_numpy(lower_positions(sizes.order) % 65)

    def group_layers(self) -> list[GroupLayers]:
        sizes = self.sizes
        counts = [len(group) for group in sizes.order.groups]
        linears = (self.linear_start + self.linear * self.linear_pace).split(counts)
        heads, updates = self.head().split(counts), self.update.split([OBSERVED_SIZE * n for n in counts])
        stops, stop_biases, update_biases = (
            self.stop().unbind(),
            self.stop_bias.unbind(),
            self.update_bias.unbind(),
        )
        if sizes.hidden:
            hiddens, feedbacks = self.hidden().unbind(), self.feedback().unbind()
            hidden_locals = self.hidden_locals.split(counts)
        layers = []
        for g, (group, candidates) in enumerate(zip(sizes.order.groups, sizes.candidates, strict=True)):
            n, outputs = len(group), sizes.head_outputs(candidates)
            seen, local = heads[g][:, :outputs].split([sizes.hidden or sizes.state, sizes.locals], dim=2)
            linear = linears[g][:, :candidates, : architecture.known_size(group.start)]
            layers.append(
                GroupLayers(
                    stop=Affine(stops[g][:, : sizes.state + 4 * n], stop_biases[g].view(1, 1)),
                    linear=linear.transpose(0, 1).flatten(0, 1),
                    hidden=Affine(hiddens[g], torch.zeros(sizes.hidden, 1)) if sizes.hidden else None,
                    hidden_rest=hidden_locals[g].flatten(0, 1).T if sizes.hidden else None,
                    heads=Affine(seen.flatten(0, 1), self.head_bias[:outputs].repeat(n, 1)),
                    heads_rest=local,
                    update=Affine(updates[g].T, update_biases[g][:, None]),
                    update_rest=feedbacks[g] if sizes.hidden else None,
                )
            )
        return layers

    def forward(self, batch: Batch) -> Tensor:
        """The cost of the batch, in nats."""
        sizes = self.sizes
        weight = batch.weight
        features = _Features(batch, self._lower, sizes.guided)
        state = self._first_state(batch, features.around)
        flags, sites = torch.zeros(()), []
        for g, (group, layers, reach) in enumerate(
            zip(sizes.order.groups, self.group_layers(), batch.reaches, strict=False)
        ):
            at, live = slice(group.start, group.stop), reach.live
            active = functional.hardtanh(state, 0, MOST_ACTIVE)
            if group.start in sizes.order.stops:
                flags = flags + _stop_cost(layers.stop, active, features.around[at], reach, weight)
                if not live:
                    break
                state, active = state[:, :live], active[:, :live]
            steps, values = batch.steps[at, :live], batch.values[at, :live]
            linear = (layers.linear @ batch.known[: layers.linear.shape[1], :live]).view(-1, len(group), live)
            local, followed = features.of_group(g, at, reach, linear.detach())
            seen = active
            if layers.hidden and layers.hidden_rest is not None:
                both = torch.addmm(layers.hidden_rest @ local.flatten(0, 1), layers.hidden.weights, active)
                seen = functional.hardtanh(both, 0, MOST_ACTIVE)
            outputs = torch.baddbmm(layers.heads(seen).view(len(group), -1, live), layers.heads_rest, local)
            log_sigma, shape, gates = outputs.split([1, 1, outputs.shape[1] - FIRST_GATE], dim=1)
            sigma = rough_exp2((log_sigma + rough_log2(steps)[:, None]).clamp(0, 14))
            mixed = torch.cat([sigma, linear.transpose(0, 1), *followed], dim=1)
            miss = values - (functional.hardtanh(gates, -MOST_GATE, MOST_GATE) * mixed).sum(1)
            sites.append((miss / steps, log_sigma, shape, weight[:live].expand(len(group), -1)))
            if group.stop < 64:
                own, size = batch.own[at, :live], magnitude(miss, steps)
                observed = torch.stack([own, own.copysign(values), size, size.copysign(miss.detach())], dim=1)
                state = torch.addmm(state + layers.update.bias, layers.update.weights, observed.flatten(0, 1))
                if layers.update_rest is not None:
                    state = torch.addmm(state, layers.update_rest, seen)
        miss, log_sigma, shape, weights = (
            torch.cat([part.flatten() for part in parts]) for parts in zip(*sites, strict=True)
        )
        return flags + residue_cost(miss.abs(), log_sigma, shape, self.training) @ weights

    def _first_state(self, batch: Batch, around: Tensor) -> Tensor:
        def summarized(layer: nn.Linear, field: str) -> Tensor:
            return functional.hardtanh(affine(layer)(batch.field(field)), -MOST_ACTIVE, MOST_ACTIVE)

        parts = [(self.summary.weight @ around.flatten(1)).view(-1, batch.blocks), batch.field("place")]
        parts.append(summarized(self.table, "table"))
        if self.guides:
            parts += [
                summarized(self.guides, "guide_magnitudes"),
                batch.field("fits")[: architecture.FITS_SIZE],
            ]
        context = torch.cat(parts)
        if self.trunk:
            context = functional.hardtanh(affine(self.trunk)(context), 0, MOST_ACTIVE)
        return affine(self.state)(context)


def affine(layer: nn.Linear) -> Affine:
    return Affine(
        layer.weight, torch.zeros(layer.out_features, 1) if layer.bias is None else layer.bias[:, None]
    )


def _stop_cost(layer: Affine, active: Tensor, around: Tensor, reach: Reach, weight: Tensor) -> Tensor:
    count = reach.before_stop
    from_state, from_around = layer.weights.split([len(active), 4 * len(around)], dim=1)
    odds = torch.addmm(layer.bias, from_state, active) + from_around @ around.flatten(0, 1)[:, :count]
    stopped = (torch.arange(count) >= reach.live).float()
    asked = weight[:count] * (1 - reach.quiet)
    return functional.binary_cross_entropy_with_logits(odds[0], stopped, asked, reduction="sum")


class _Features:
    """Makes the `Locals` of `dctcodec.models.features`."""

    def __init__(self, batch: Batch, lower: Tensor, guided: bool) -> None:
        self.around = batch.field("around").view(64, 4, -1)
        self._steps, self._table = batch.steps, batch.field("table")
        self._own, self._lower = functional.pad(batch.own, (0, 0, 0, 1)), lower
        self._innovations = batch.field("innovations", 0).view(2, 64, -1) if guided else ()
        self._fits = batch.field("fits").view(-1, 2, 2, batch.blocks) if guided else torch.empty(0)

    def of_group(self, index: int, at: slice, reach: Reach, linear: Tensor) -> tuple[Tensor, list[Tensor]]:
        """`[n, locals, live]`, and the guides' candidates, each `[n, 1, live]`."""
        live = reach.live
        steps = self._steps[at, :live]
        spread = magnitude(linear[1] - linear[2], steps) if len(linear) > 1 else torch.zeros(())
        singles = [magnitude(linear[0], steps), spread, self._table[at, :live], 2 * reach.quiet[:live]]
        singles.append(torch.tensor(2.0))
        candidates = []
        for guide, innovations in enumerate(self._innovations):
            gain, evidence = self._fits[index, guide, :, :live]
            pair = (
                innovations[at, :live],
                innovations[at, :live] * (gain * 2.0 ** (FEATURE_BITS - OUTPUT_BITS)),
            )
            candidates += [each[:, None] for each in pair]
            singles += [*(magnitude(each, steps) for each in pair), gain, evidence]
        parts = [self.around[at, :, :live], self._own[:, :live][self._lower[at]]]
        return torch.cat([*parts, *(each.expand_as(steps)[:, None] for each in singles)], dim=1), candidates
