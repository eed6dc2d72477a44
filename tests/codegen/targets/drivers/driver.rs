// Appended to the export. test_compiled_exports.py describes the requests that it answers.
use std::io::{stdin, stdout, Read, Write};

const WITHOUT_MEMORY: u8 = 2;
const PREPARED: u8 = 3;
const UNPREPARED: u8 = 4;

fn read(count: usize) -> Option<Vec<f64>> {
    let mut bytes = vec![0; 8 * count];
    stdin().read_exact(&mut bytes).ok()?;
    let number = |x: &[u8]| f64::from_ne_bytes(x.try_into().unwrap());
    Some(bytes.chunks(8).map(number).collect())
}

fn main() {
    while let Some(h) = read(10) {
        let (function, way, n) = (h[0] as u8, h[1] as u8, h[2] as usize);
        let kind = if h[3] > 0.0 { Kind::Call } else { Kind::Put };
        let (a, b, sigma, p, q, t) = (h[4], h[5], h[6], h[7], h[8], h[9]);
        let [expiry, maturity, strike, rate, memory] = [n; 5].map(|n| read(n).unwrap());
        let m = Model::new(a, b, sigma, p, q, t);
        let single = |i: usize| {
            let (S, T, K, r, u) = (expiry[i], maturity[i], strike[i], rate[i], memory[i]);
            match (function, way) {
                (0, PREPARED) => m.bond_price(T, r, u),
                (1, PREPARED) => m.zero_yield(T, r, u),
                (2, PREPARED) => m.forward_rate(T, r, u),
                (3, PREPARED) => m.option_variance(S, T),
                (4, PREPARED) => m.bond_option(S, T, K, r, u, kind),
                (0, _) => bond_price(a, b, sigma, p, q, T, r, t, u),
                (1, _) => zero_yield(a, b, sigma, p, q, T, r, t, u),
                (2, _) => forward_rate(a, b, sigma, p, q, T, r, t, u),
                (3, _) => option_variance(a, b, sigma, p, q, S, T, t),
                (4, _) => bond_option(a, b, sigma, p, q, S, T, K, r, t, u, kind),
                (5, _) => inline_exp(T),
                (6, _) => inline_expm1(T),
                _ => T.ln(),
            }
        };
        let mut out = vec![0.0; n];
        let memory = Some(&memory[..]).filter(|_| way != WITHOUT_MEMORY);
        match function {
            _ if way == PREPARED || way == UNPREPARED => out = (0..n).map(single).collect(),
            0 => m.bond_prices(&maturity, &rate, memory, &mut out),
            1 => m.zero_yields(&maturity, &rate, memory, &mut out),
            2 => m.forward_rates(&maturity, &rate, memory, &mut out),
            3 => m.option_variances(&expiry, &maturity, &mut out),
            _ => m.bond_options(&expiry, &maturity, &strike, &rate, memory, kind, &mut out),
        }
        let bytes: Vec<u8> = out.iter().flat_map(|x| x.to_ne_bytes()).collect();
        stdout().write_all(&bytes).unwrap();
        stdout().flush().unwrap();
    }
}
