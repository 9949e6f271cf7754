"""What programs written against a release rely on. Add to these lists; never remove from them, or reorder.

`test_api.py` has the functions of `dctcodec` itself, and `cli/test_folders.py` the keys of a run's `--json`.
"""

import inspect
import json
import pkgutil
import re
from functools import reduce
from pathlib import Path

import pytest

from dctcodec.cli import cli
from tests.files import image_file, jpeg_file, put

# A name, its parameters (`=` marks those with a default), and a class's other members.
NAMES = {
    "dctcodec": """
        Error; Damaged; LimitExceeded; NotDctFile; Unsupported; __version__
        decode(data); encode(image); info(data); pack_jpeg(jpeg); unpack_jpeg(data); register_pillow()
        Info(* kind size model width height mode depth subsampling quality= tune= metadata= original_size=
            progressive= stored_reason= lossless=)
    """,
    "dctcodec.bench": """
        PSNR; SSIMULACRA2; BadRequest
        Benchmark(sweep anchors recompression missing exact=) .measured .skipped
        Codec(name) .encode(pixels quality) .decode(data) .settings .version
        Curve(rates scores) .frontier()
        ExactCodec(name) .encode(pixels) .decode(data) .settings .version
        ExactRun(codecs= measurements= skipped=) .total(codec)
        Measurement(image codec quality pixels size scores encode_seconds decode_seconds) .bpp
        Metric(name label score span package=) .installed
        Packer(name) .pack(jpeg) .unpack(data) .settings .version
        Packing(image codec pixels original_size size pack_seconds= unpack_seconds= refusal=)
        Plan(codecs qualities= metrics=)
        Point(quality size bpp scores encode_speed decode_speed)
        Recompression(packers packings skipped) .taken_by_all() .total(packer)
        Request(names= models= tunes= subsamplings= qualities= sweep= metric_names= anchor_names= lossy= full=
            lossless=) .anchors(codecs) .codecs .exact_codecs .metrics .needs_pixels .packers
            .shared_qualities
        Skipped(name reason)
        Source(path name) .is_jpeg() .pixels() .skipped(error)
        Sweep(plan measurements skipped) .curve(codec metric) .points(codec) .rate(codec anchor metric)
        codec_named(name); exact_codec_named(name); packer_named(name); list_sources(folder * recursive=)
        psnr(original decoded); ssimulacra2(original decoded); bjontegaard_rate(curve anchor span)
        measure_image(name original plan); measure_packing(name jpeg packer repeats=)
        run_benchmark(sources request workers= advance=); run_exact(sources codecs workers= advance=)
        run_recompression(sources packers workers= advance=); run_sweep(sources plan workers= advance=)
        timed(function * repeats= clock=); megapixels_a_second(pixels seconds)
    """,
    "dctcodec.analysis": """
        EXPERIMENTS; Sampling(limit= side=); Split(fit score)
        Analysis(images fit_images skipped unread sampling experiments) .report(folder)
        Epd(kappa sigma= mu=) .cdf(x) .density(x) .entropy .mean_deviation .partial_moment(order x)
            .quantile(probability) .variance .with_mean_deviation(kappa deviation mu=)
        Study(scored fitted sampling) .reads(names=) .run(names= advance=) .splits(advance=)
        list_sources(folder * recursive=); open_study(sources fit_sources= sampling=)
        quantizers.rate_distortion_density(source power lambda_)
        quantizers.NodeDensity .quantizer(size)
        quantizers.Quantizer .rate(source) .distortion(source)
    """,
    # Their fields are the keys of `analyze --json`.
    "dctcodec.analysis.experiments": """
        shape.Shapes(kappas bits best_kappa best_bits cdf_errors)
        block.WithinBlock(given sigma kappa pair_saving pair_saving_with_kappa savings model)
        neighbours.Neighbours(mu_savings sigma_saving residue_saving mu_weights sigma_weights pixel_weights)
        cca.Features(mu_features mu_correlations mu_contributions mu_savings sigma_feature sigma_bits)
        ladder.Ladder(steps); ladder.Step(name bpp psnr bits=)
        coding.Coding(grids golomb_divisor golomb power_of_two_golomb flush codec_sigmas codec_penalties)
        coding.SigmaGrid(aim sigmas penalties); density.Densities(on_source on_images)
    """,
}

RUN = "-j --jobs --scheduler --max-pixels --quiet --json"
OUTPUT = "-o --output -f --force --skip-existing --dry-run"
REPORT = "-r --recursive --report -f --force --json --quiet"
FLAGS = {
    "encode": f"""{RUN} {OUTPUT} -r --recursive --model --rm --lossless --lossy -q --quality --target-size
        --target-psnr --tune --subsampling --strip --frame""",
    "decode": f"{RUN} {OUTPUT} -r --recursive --format",
    "verify": f"{RUN} -r --recursive",
    "info": "-r --recursive --json",
    "archive": f"{RUN} --rm --dry-run --model",
    "restore": RUN,
    "mount": "--cache --allow-other --whole-reads --max-pixels",
    "bench": f"""{REPORT} --codecs -q --quality --sweep --metrics --anchor --model --tune --subsampling
        --lossless --lossy -j --jobs""",
    "analyze": f"{REPORT} --only --fit --limit --crop",
    "train": "--model --lossless -o --output --seed --effort -f --force",
}

CSV_COLUMNS = {
    "images.csv": "image codec quality pixels size encode_seconds decode_seconds bpp psnr",
    "jpegs.csv": "image codec pixels original_size size pack_seconds unpack_seconds refusal",
    "lossless.csv": "image codec pixels size encode_seconds decode_seconds",
}
BENCH_KEYS = {
    "": "files skipped not_installed lossy lossless recompression",
    "lossy.codecs": "name settings version description results points",
    "lossy.codecs.results": "bpp psnr-rgb",
    "lossy.codecs.points": "quality size bpp scores encode_speed decode_speed",
    "lossy.bjontegaard": "codec anchor metric change span",
    "lossy.images": CSV_COLUMNS["images.csv"],
    "lossless.codecs": "name settings version size bpp encode_speed decode_speed",
    "lossless.images": CSV_COLUMNS["lossless.csv"],
    "recompression.codecs": "name settings version files refused original_size size saving pack_speed "
    "unpack_speed",
    "recompression.images": CSV_COLUMNS["jpegs.csv"],
}


def promises():
    """Each full name with its parameters, or with None."""
    for module, text in NAMES.items():
        for dot, name, parameters in re.findall(r"(\.?)([\w.]+)(\([^)]*\))?", text):
            if not dot:
                owner = f"{module}.{name}"
            yield f"{owner}.{name}" if dot else owner, parameters[1:-1] if parameters else None


@pytest.mark.parametrize(("name", "parameters"), list(promises()))
def test_a_public_name_takes_the_arguments_that_it_took(name, parameters):
    found = pkgutil.resolve_name(name)
    if parameters is None:
        return
    now = {key: each for key, each in inspect.signature(found).parameters.items() if key != "self"}
    positional = [key for key, each in now.items() if each.kind is each.POSITIONAL_OR_KEYWORD]
    required = {
        key for key, each in now.items() if each.default is each.empty and each.kind != each.VAR_POSITIONAL
    }
    in_order = re.findall(r"\w+", parameters.partition("*")[0])
    assert positional[: len(in_order)] == in_order
    assert set(re.findall(r"\w+", parameters)) <= set(now)
    assert required <= set(parameters.split())


@pytest.mark.parametrize("command", FLAGS)
def test_a_command_has_the_flags_that_it_had(command):
    now = {flag for parameter in cli.get_command(None, command).params for flag in parameter.opts}
    assert set(FLAGS[command].split()) <= now


def first_under(record, key):
    return record[key][0] if isinstance(record[key], list) else record[key]


def test_bench_writes_the_keys_and_columns_that_it_wrote(run, photo):
    put("in/a.png", image_file(photo))
    put("in/b.jpg", jpeg_file())
    options = ("bench", "in", "--json", "--report", "out", "-f", "--codecs")
    record = json.loads(run(*options, "dctcodec,jpeg", "-q", "30,80", "--metrics", "psnr").out)
    record["lossless"] = json.loads(run(*options, "png", "--lossless").out)["lossless"]
    for path, keys in BENCH_KEYS.items():
        assert set(keys.split()) <= set(reduce(first_under, filter(None, path.split(".")), record)), path
    for name, columns in CSV_COLUMNS.items():
        assert Path("out", name).read_text().startswith(columns.replace(" ", ",")), name
