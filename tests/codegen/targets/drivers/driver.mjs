// Appended to the export. test_compiled_exports.py describes the requests that it answers.
import { readSync, writeFileSync } from "node:fs";

const IN_PLACE = 1, WITHOUT_MEMORY = 2, PREPARED = 3, UNPREPARED = 4;
const FUNCTIONS = [
    bond_price, zero_yield, forward_rate, option_variance, bond_option,
    inline_exp, inline_expm1, Math.log,
];

function read(count) {
    const values = new Float64Array(count);
    for (let done = 0; done < values.byteLength; ) {
        const more = readSync(0, values, done, values.byteLength - done);
        if (!more) process.exit(0);
        done += more;
    }
    return values;
}

for (;;) {
    const [index, way, n, side, a, b, sigma, p, q, t] = read(10);
    const [expiry, maturity, strike, rate, given] = [n, n, n, n, n].map(read);
    const memory = way === WITHOUT_MEMORY ? null : given;
    const model = new Model(a, b, sigma, p, q, t), f = FUNCTIONS[index];
    const kind = f === bond_option ? [side > 0 ? "call" : "put"] : [];
    let beforeT = [maturity, rate], afterT = [memory];
    if (f === option_variance) [beforeT, afterT] = [[expiry, maturity], []];
    if (f === bond_option) beforeT = [expiry, maturity, strike, rate];

    const single = (x, i) => {
        if (index > 4) return f(x);
        const [before, after] = [beforeT, afterT].map((columns) => columns.map((c) => c[i]));
        if (way === PREPARED) return model[f.name](...before, ...after, ...kind);
        return f(a, b, sigma, p, q, ...before, t, ...after, ...kind);
    };
    const out = way === IN_PLACE ? maturity : undefined;
    const batch = () => model[`${f.name}s`](...beforeT, ...afterT, ...kind, out);
    writeFileSync(1, way === PREPARED || way === UNPREPARED ? maturity.map(single) : batch());
}
