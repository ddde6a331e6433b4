# Prints a table's root-mean-square error, with each channel counted in its sensor's true sigma.
# usage: awk -F, [-v correct=SENSORS] [-v track=1] -f error.awk TRUE_SENSORS TRUTH TABLE
#
# `correct` first applies a sensors file's gains and offsets. `track` first runs a steady-state
# Kalman tracker on each channel: of the level, or of level and slope, with whichever gain the truth
# shows to be best.

# Reads one line of a sensors file, and notes the columns if it is the header.
function read_sensor(line, name, into,    cell, k, n) {
    n = split(line, cell, ",")
    for (k = 1; cell[1] == "channel" && k <= n; k++) column[cell[k]] = k
    into[cell[1]] = cell[column[name]]
}

# The squared error of a channel under one tracker. A level gain `alpha` of 1 is no tracking.
function squared_error(channel, alpha, sloped,    beta, level, slope, innovation, sum, t, x) {
    beta = sloped * (2 * (2 - alpha) - 4 * sqrt(1 - alpha))
    x = place[channel] * 100000
    level = value[x + 1]
    for (t = 1; t <= frames; t++) {
        innovation = value[x + t] - level
        level += alpha * innovation
        sum += (level - truth[x + t]) ^ 2
        slope += beta * innovation
        level += slope
    }
    return sum
}

BEGIN {
    while (correct != "" && (getline line < correct) > 0) {
        read_sensor(line, "gain", gain)
        read_sensor(line, "offset", offset)
    }
    gains = split(track ? "0.12 0.18 0.26 0.36 0.5" : "1", alphas, " ")
}
FNR == 1 { file++ }
file == 1 { read_sensor($0, "sigma", sigma); next }
FNR == 1 {
    for (k = 1; k <= NF; k++) {
        name[k] = $k
        if (file == 2 && $k in sigma) place[$k] = ++channels
    }
    next
}
{
    frames = FNR - 1
    for (k = 1; k <= NF; k++) {
        if (!(name[k] in place)) continue
        at = place[name[k]] * 100000 + frames
        if (file == 2) truth[at] = $k + 0
        else value[at] = correct == "" ? $k + 0 : $k * gain[name[k]] + offset[name[k]]
    }
}
END {
    for (channel in place) {
        least = -1
        for (k = 1; k <= gains; k++) {
            for (sloped = 0; sloped <= track; sloped++) {
                sum = squared_error(channel, alphas[k], sloped)
                if (least < 0 || sum < least) least = sum
            }
        }
        total += least / sigma[channel] ^ 2
    }
    printf "%.2f\n", sqrt(total / channels / frames)
}
