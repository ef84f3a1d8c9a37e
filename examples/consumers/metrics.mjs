// A gate's figures for Prometheus, as a page of text. Serve it, or add it to your other metrics.

/** @param {import('bloom-clock').CausalityGate} gate */
export const metricsOf = (gate) =>
  [
    '# TYPE gate_messages_total counter',
    ...Object.entries(gate.counts).map(
      ([status, n]) => `gate_messages_total{status="${status}"} ${n}`,
    ),
    '# TYPE gate_waiting gauge',
    `gate_waiting ${gate.waiting}\n`,
  ].join('\n');
