"""The steps that go position by position, with their gradients written out.

Autograd would copy and zero a whole batch for every slice; this works in place and stays in the cache.
`counts[k]` blocks, the first ones, have position k, and tensors `[sites, ...]` go position by position.
"""

from typing import Any

import torch
from torch import Tensor


def by_position(inputs: Tensor, weights: Tensor, counts: list[int]) -> Tensor:
    """Each site's inputs times `weights[k]`, `[outputs, inputs]`."""
    outputs: Tensor = _ByPosition.apply(inputs, weights, counts)  # type: ignore[no-untyped-call]
    return outputs


def unroll(
    state: Tensor, observed: Tensor, update: Tensor, local: Tensor, weights: Tensor, counts: list[int]
) -> Tensor:
    """`by_position` on the rectified state and `local`. After position k, `state += observed @ update[k]`."""
    outputs: Tensor = _Unroll.apply(state, observed, update, local, weights, counts)  # type: ignore[no-untyped-call]
    return outputs


class _ByPosition(torch.autograd.Function):
    @staticmethod
    def forward(ctx: Any, inputs: Tensor, weights: Tensor, counts: list[int]) -> Tensor:
        ctx.save_for_backward(inputs, weights)
        ctx.counts = counts
        outputs = inputs.new_empty(len(inputs), weights.shape[1])
        for part, matrix, out in zip(inputs.split(counts), weights.mT, outputs.split(counts), strict=False):
            torch.mm(part, matrix, out=out)
        return outputs

    @staticmethod
    def backward(ctx: Any, *gradients: Tensor) -> tuple[Tensor | None, ...]:
        inputs, weights = ctx.saved_tensors
        to_inputs, to_weights = torch.empty_like(inputs), torch.zeros_like(weights)
        parts = (tensor.split(ctx.counts) for tensor in (gradients[0].contiguous(), inputs, to_inputs))
        for k, (gradient, part, out) in enumerate(zip(*parts, strict=True)):
            torch.mm(gradient.T, part, out=to_weights[k])
            torch.mm(gradient, weights[k], out=out)
        return to_inputs, to_weights, None


class _Unroll(torch.autograd.Function):
    @staticmethod
    def forward(
        ctx: Any,
        state: Tensor,
        observed: Tensor,
        update: Tensor,
        local: Tensor,
        weights: Tensor,
        counts: list[int],
    ) -> Tensor:
        state, observed, width = state.clone(), observed.contiguous(), state.shape[1]
        inputs = state.new_empty(len(local), weights.shape[2])
        inputs[:, width:] = local
        outputs = state.new_empty(len(local), weights.shape[1])
        parts = (tensor.split(counts) for tensor in (inputs, observed, outputs))
        for k, (part, moves, out) in enumerate(zip(*parts, strict=True)):
            live = state[: counts[k]]
            torch.clamp_min(live, 0, out=part[:, :width])
            torch.mm(part, weights[k].T, out=out)
            live.addmm_(moves, update[k])
        ctx.save_for_backward(inputs, observed, update, weights)
        ctx.counts = counts
        return outputs

    @staticmethod
    def backward(ctx: Any, *gradients: Tensor) -> tuple[Tensor | None, ...]:
        inputs, observed, update, weights = ctx.saved_tensors
        counts, width = ctx.counts, update.shape[2]
        to_state = inputs.new_zeros(counts[0], width)
        to_update, to_weights = update.new_zeros(update.shape), torch.zeros_like(weights)
        to_local = inputs.new_empty(len(inputs), inputs.shape[1] - width)
        parts = (tensor.split(counts) for tensor in (gradients[0].contiguous(), inputs, observed, to_local))
        for k, (gradient, part, moves, out) in reversed(list(enumerate(zip(*parts, strict=True)))):
            live = to_state[: counts[k]]
            torch.mm(moves.T, live, out=to_update[k])
            torch.mm(gradient.T, part, out=to_weights[k])
            to_inputs = gradient @ weights[k]
            live.add_(torch.ops.aten.threshold_backward(to_inputs[:, :width], part[:, :width], 0))
            out.copy_(to_inputs[:, width:])
        return to_state, None, to_update, to_local, to_weights, None
