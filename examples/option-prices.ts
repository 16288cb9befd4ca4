// lanewise run examples/option-prices.ts --data examples/options.csv --set rate=0.03
// The contracts in options.csv are made up.
import { kernel } from 'lanewise';

interface Contracts {
  spot: Float64Array;
  strike: Float64Array;
  years: Float64Array;
  volatility: Float64Array;
}

/** The standard normal distribution function, to about seven places. */
function normal(x: number): number {
  const t = 1 / (1 + 0.2316419 * Math.abs(x));
  const series = t * (0.31938153 + t * (-0.356563782 + t * (1.781477937 + t * (-1.821255978 + t * 1.330274429))));
  const tail = (series * Math.exp((-x * x) / 2)) / Math.sqrt(2 * Math.PI);
  return x < 0 ? tail : 1 - tail;
}

// The Black-Scholes prices of European options.
export default kernel(
  (i: number, call: Float64Array, put: Float64Array, { spot, strike, years, volatility }: Contracts, rate = 0.05) => {
    const spread = volatility[i] * Math.sqrt(years[i]);
    const discounted = strike[i] * Math.exp(-rate * years[i]);
    const d = Math.log(spot[i] / discounted) / spread + spread / 2;
    call[i] = spot[i] * normal(d) - discounted * normal(d - spread);
    put[i] = discounted * normal(spread - d) - spot[i] * normal(-d);
  },
);
