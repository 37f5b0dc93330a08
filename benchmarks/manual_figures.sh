#!/usr/bin/env bash
# Make the manual's measured figures and its pictures again, with the dev and bench extras installed.
#
#     benchmarks/manual_figures.sh [PART ...]
#
# The parts are the functions below, and all run if none is named. That takes about two hours of one
# core. Pictures go to docs/images, and figures are printed. A study that was stopped goes on. After
# a change to padd, delete runs/manual first, or its finished studies give their old results.
set -euo pipefail
cd "$(dirname "$0")/.."
out=${PADD_MANUAL_RUNS:-runs/manual}
images=docs/images

study() { # its name, its seeds, and the figures that the manual shows
    padd study "$1" --seeds "$2" --out "$out/study-$1"
    for figure in "${@:3}"; do cp "$out/study-$1/$figure.png" "$images/$1-$figure.png"; done
}

paper() { # findings.md, as far as it is about placement
    study validation 30 optimality hosts
    study ppp 30 fleet
    study stadium 30 fleet
    study robustness 30 loss
    study event 10 timeline
    study assumptions 10 gain
    study endurance 3 spares
    study hosts 30
    study buildings 10
    study demand 6 fleet
}

protocols() { # findings.md, on decentralisation
    study latency 10
    study decentralisation 6
    study radio 6
    padd study examples/sweep_study.toml --out "$out/study-sweep"
    python benchmarks/protocols_figure.py "$out"/study-{decentralisation,latency} "$images/protocols.png"
}

learning() { # learning.md; the examples' scripts train the weights again
    padd study examples/learning/study.toml --out "$out/study-learning"
    cp "$out/study-learning/latency.png" "$images/learning-latency.png"
    python benchmarks/learning.py
}

maps() { # README.md, index.md and own-network.md
    padd run stadium --out "$out/stadium" --overwrite
    cp "$out/stadium/overview.png" "$images/overview.png"
    padd show --sites examples/city/antennas.csv --users examples/city/population.csv \
        --set area.no_fly_file=examples/city/no-fly.geojson --out "$images/show.png" --overwrite
}

page() { # ui.md and the third tutorial
    python benchmarks/page_pictures.py
}

tutorials() { # their outputs and pictures; then read whether the text still describes them
    PADD_WRITE_TUTORIALS=1 pytest -q tests/system/test_tutorials.py tests/learning/test_tutorial.py
}

quality() { # strategies.md and swarm.md
    python benchmarks/placement.py
    python benchmarks/swarm.py
}

checks() { # check.md
    for protocol in peer central central-local swarm hover; do
        padd check --protocol "$protocol" --seeds 300
        padd check --protocol "$protocol" --seeds 200 --set network.over_radio=true
    done
    for protocol in central-local swarm hover; do
        padd check --protocol "$protocol" --set network.handovers=instant
    done
}

speed() { # performance.md and what it links to; best on an idle machine
    for script in speed controls buildings demand placement_probe_cost studies live_clock frame readers; do
        python "benchmarks/$script.py"
    done
    python benchmarks/long_runs.py --huge
}

[ $# -gt 0 ] || set -- paper protocols learning maps page tutorials quality checks speed
for part in "$@"; do "$part"; done
