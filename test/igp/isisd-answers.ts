/** Answers in the words of isisd 8.4. System 1 is this router; 2, 3 and 4 all print as `twin`, and 3 has no LSP. */

export const system = (number) => `0000.0000.000${number}`;
export const lsp = (id, lines, { lifetime = "1157", overload = 0 } = {}) =>
  `${id.padEnd(21)}   196   0x00000004  0x576c    ${lifetime}    0/0/${overload}\n${lines.map((line) => `  ${line}\n`).join("")}`;
export const SPEAKS = "Protocols Supported: IPv4, IPv6";
export const reach = (number, cost) => `Extended Reachability: ${system(number)}.00 (Metric: ${cost})`;
export const loopback = (number) => `Extended IP Reachability: 10.255.0.${number}/32 (Metric: 1)`;

export const LSPS = {
  own: lsp("self.00-00", [SPEAKS, reach(2, 10)]),
  near: lsp("twin.00-00", [SPEAKS, reach(1, 10), loopback(2)]),
  nearFragment: lsp("twin.00-01", [reach(4, 5), "  Local Interface IP Address(es): 10.0.2.2"]),
  far: lsp("twin.00-00", [
    SPEAKS,
    reach(2, 5),
    loopback(4),
    "IPv6 Reachability: fd00::4/128 (Metric: 2) External",
  ]),
};

const database = (...lsps) => `Area lab:
IS-IS Level-2 link-state database:
LSP ID                  PduLen  SeqNumber   Chksum  Holdtime  ATT/P/OL
${lsps.join("\n")}
`;

const NEIGHBOR = `Area lab:
 twin
    Interface: e1, Level: 2, State: Up, Expires in 9s
    SNPA: 2020.2020.2020
    IPv4 Address(es):
      10.0.1.2
    IPv6 Address(es):
      fe80::2
    Global IPv6 Address(es):
      fd01::2
`;

export function isisdAnswers(changed = {}) {
  const all = database(...Object.values({ ...LSPS, ...changed }));
  return {
    "show isis database": all,
    "show isis database detail": all,
    [`show isis database ${system(2)}.00-00`]: database(LSPS.near),
    [`show isis database ${system(3)}.00-00`]: "Area lab:\n",
    [`show isis database ${system(4)}.00-00`]: database(LSPS.far),
    "show isis hostname": `${[4, 3, 2].map((number) => `2      ${system(number)} twin           \n`).join("")}     * ${system(1)} self\n`,
    "show isis neighbor detail": NEIGHBOR,
    [`show isis neighbor ${system(2)}`]: NEIGHBOR,
    "show isis interface detail": `Area lab:
  Interface: e1, State: Up, Active, Circuit Id: 0x0
    Level-2 Information:
      Metric: 10, Active neighbors: 1
    IP Prefix(es):
      10.0.1.1/24
`,
  };
}
