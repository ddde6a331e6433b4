// The adaptive filter: a band-pass 1 / (1 + gamma (eigenvalue - m)^2) that learns m in each frame.
// Included once for each instruction set: see diracflow_targets.hpp.

template <class Sample>
struct Spectrum {
    const Sample* energies;
    const Sample* coefficients[2]; // at -energy and at +energy
    uint32_t modes;
    Sample gamma;
    Sample unit; // brings the coefficients to at most 1, so that their squares cannot overflow

    // The filtered frame's energy s's and its moment s'Ds, for each lane's m.
    template <class Cell>
    void weigh(Cell m, Cell& energy, Cell& moment) const {
        energy = moment = Cell{};
        for (uint32_t side = 0; side < 2; ++side) {
            for (uint32_t k = 0; k < modes; ++k) {
                const Sample eigenvalue = side == 0 ? -energies[k] : energies[k];
                const Cell distance = eigenvalue - m;
                const Cell kept = coefficients[side][k] * unit / (1 + gamma * distance * distance);
                energy += kept * kept;
                moment += kept * kept * eigenvalue;
            }
        }
    }
};

// The eigenvalue that keeps most energy. From the noisy frame's own quotient, m often locks onto
// noise.
template <class Sample>
Sample starting_center(const Spectrum<Sample>& spectrum) {
    Sample best = 0;
    Sample most = 0;
    for (uint32_t first = 0; first < spectrum.modes; first += width<Sample>) {
        Vector<Sample> m = Mover<Sample>::load(spectrum.energies + first);
        for (uint32_t side = 0; side < 2; ++side, m = -m) {
            Vector<Sample> energy;
            Vector<Sample> moment;
            spectrum.weigh(m, energy, moment);
            Sample kept[width<Sample>];
            Mover<Sample>::store(kept, energy);
            for (uint32_t k = first; k < first + width<Sample> && k < spectrum.modes; ++k) {
                if (kept[k - first] > most) {
                    most = kept[k - first];
                    best = side == 0 ? spectrum.energies[k] : -spectrum.energies[k];
                }
            }
        }
    }
    return best;
}

template <class Sample>
DIRACFLOW_COMPACT void run_adapt(const Context<Sample>& context, const format::Stage& stage) {
    constexpr int most_iterations = 100;
    constexpr Sample tiny = Sample(1e-30F);
    Spectrum<Sample> spectrum{
        samples_at(context, stage.values),
        {context.scratch + stage.source[0], context.scratch + stage.source[1]},
        stage.rows,
        *samples_at(context, stage.gamma),
        tiny};
    for (const Sample* side : spectrum.coefficients) {
        for (uint32_t k = 0; k < stage.rows; ++k) {
            spectrum.unit = larger(spectrum.unit, magnitude(side[k]));
        }
    }
    spectrum.unit = 1 / spectrum.unit;
    Sample m = starting_center(spectrum);
    for (int iteration = 0; iteration < most_iterations; ++iteration) {
        Sample energy;
        Sample moment;
        spectrum.weigh(m, energy, moment);
        // m <- 0.7 m + 0.3 s'Ds / s's
        const Sample change = energy > tiny ? (moment / energy - m) * 3 / 10 : 0;
        m += change;
        if (magnitude(change) <= 4 * Bits<Sample>::epsilon) {
            break;
        }
    }
    context.scratch[stage.center] = m;
    for (uint32_t side = 0; side < 2; ++side) {
        for (uint32_t k = 0; k < stage.rows; ++k) {
            const Sample distance = (side == 0 ? -spectrum.energies[k] : spectrum.energies[k]) - m;
            const Sample penalty = spectrum.gamma * distance * distance;
            context.scratch[stage.target[side] + k] =
                -spectrum.coefficients[side][k] * (penalty / (1 + penalty));
        }
    }
}
