#!/bin/sh
# How the folder 0.1.0 was made, with version 0.1.0 as `featurewright`. It is never made again:
# every later version has to work with it.
set -e
mkdir 0.1.0
cd 0.1.0
featurewright init shop >/dev/null
cd shop/manufacturing

# A constant, a formula, one default of a class and one column of a table.
sed -i 's/^run_in = "2 mm"/run_in = "5 mm"/
/^"standoff(/s/< overhang)/< 1.1 * overhang)/
s/^arrival_time = "5 min/arrival_time = "8 min/' classes.toml
sed -i 's/^\(setup_time = { type = "min", default = \)"20 min"/\1"35 min"/' shop.toml

# One rule, one row, and two machines that the shop does not have.
sed -i "s/^operator = \"'ream'\"/operator = \"'machine ream'\"/" holes.toml
sed -i '/name = "CNC mill"/s/rate = 75/rate = 96/; /name = "manual mill"/d; /name = "jig grinder"/d' shop.toml

# A change of layout and comments only.
sed -i 's/^\([a-z_]*\) = /    \1   =   /; /^when/s/ and /  and  /g; /^#/d' milling.toml

# The tool list loses two tools and gains one, and is saved by a German spreadsheet.
sed -i '/^end mill 12,/d; /^drill 8.5,/d; /^# Single-form/d' tools.csv
echo 'our cutter 11,end_mill,11,30,40,12,32,3,carbide,,,,,,' >>tools.csv
python3 - <<'PYTHON'
import csv
import re

with open("tools.csv", encoding="utf-8") as file:
    rows = list(csv.reader(file))
width = max(map(len, rows))
with open("tools.csv", "w", encoding="utf-8-sig", newline="") as file:
    for row in rows:
        cells = [c.replace(".", ",") if re.fullmatch(r"[\d.]+", c) else c for c in row]
        csv.writer(file, delimiter=";").writerow(cells + [""] * (width - len(row)))
PYTHON
cd ..
sed -i 's/^\(6061-T6,.*,aluminium,2.7\),7,/\1,11,/' design/materials.csv

cat >ours.toml <<'TOML'
disable = ["assumed-tolerance"]

[[rule]]
name = "sunken-pocket"
transform = "pocket => finding"
when = "any(count(a.skyline) > 0 for a in pocket.approaches)"
set = { code = "'sunken'", message = "'walls stand round it'", severity = "'note'" }
TOML
cat >parts/plate.toml <<'TOML'
name = "plate"
material = "1045"
stock = [80, 50, 20]
feature = [
    { name = "body", class = "box", size = [80, 50, 20] },
    { name = "seat", class = "hole", at = [20, 25, 20], axis = "-z", diameter = "12 H7", depth = "through" },
]
TOML
cd ..

fw() { featurewright "$@" --repo shop.db >/dev/null; }
fw derive shop/parts/pockets.toml shop/parts/plate.toml --tables shop
fw pin pockets D1/mill cut_depth=2
fw release plate
