#!/bin/sh
# How format_1.db was made, in a folder with copies of parts/fixture/* and tests/step/bracket.step.
set -e
fw() { featurewright "$@" --repo format_1.db >/dev/null; }
fw derive fixture.toml
for part in base clamp fixture; do
    fw release $part
    fw update release-in-planning $part starts=2027-01-04
done
fw configure fixture --register first-lot
fw serial 0001 first-lot
sed -i 's/revision = "A"/revision = "B"/; s/6 ±0.05/7 ±0.05/' base.toml
fw derive base.toml
fw pin base bottom_pocket/mill cut_depth=1
fw fits fixture
fw derive bracket.step --material 6061-T6
