# Copies a netlist, with each resistor moved at random by up to 5%.
# The generator is Park and Miller's, so that every awk draws the same numbers.
BEGIN { seed = 20221220 }
/^R/ {
    seed = seed * 16807 % 2147483647
    $4 = $4 * ($4 ~ /k$/ ? 1000 : 1) * (0.95 + 0.1 * seed / 2147483647)
}
{ print }
