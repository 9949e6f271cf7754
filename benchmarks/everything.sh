#!/usr/bin/env bash
# Every measurement of docs/benchmarks.md, one after the other. Each prints into a file in OUT.
#
#   benchmarks/everything.sh DATA OUT
#
# DATA holds the folders kodak, camera, cameras, photos and screenshots. It needs the extras bench and mount,
# FUSE, exiftool, and an idle machine. Only the parts whose times are not used run on two cores.
set -euo pipefail
scripts=$(realpath "$(dirname "$0")")
mkdir -p "$2"
out=$(realpath "$2")
cd "$1"

measure() {
    echo "$(date +%T) $1"
    "${@:2}" >"$out/$1.txt"
}
measure speed python "$scripts/speed.py" camera kodak
measure speed-cameras python "$scripts/speed.py" cameras kodak --only recompression --repeats 1
measure photos dctcodec bench photos --lossless --codecs all
measure screenshots dctcodec bench screenshots --lossless --codecs all
measure mounted python "$scripts/mounted.py" camera cameras
measure many-files python "$scripts/many_files.py"
measure large-library python "$scripts/large_library.py"
measure savings python "$scripts/savings.py" kodak --jpegs camera cameras -j 2
ours=dctcodec-fast,dctcodec-standard,dctcodec-max
measure visual dctcodec bench kodak --sweep -j 2 --metrics psnr,ssimulacra2 --codecs $ours,avif,avif-s3,jxl,webp,jpeg
measure psnr dctcodec bench kodak --sweep -j 2 --codecs ${ours//,/-psnr,}-psnr,avif-psnr,avif-psnr-s3,jxl,webp,jpeg
