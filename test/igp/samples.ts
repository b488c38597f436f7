/** One network in each format: 1 - 2 - 3. */
export const SAMPLES = {
  yaml: `self: "1"
nodes:
  - { id: "1", addresses: [10.255.0.1, "fd00::1/128"] }
  - id: "2"
  - id: "3"
links:
  - { from: "1", to: "2", cost: 2.5, reverse_cost: 4, via: [10.0.1.2] }
  - { from: "2", to: "3", cost: 1000 }
`,
  intra: "1 2 2.5\n2 1 4\n2 3 1000\n3 2 1000\n",
  cch: `1 @Here,+XX + bb (1) &1 -> <2> {-7} =one.example r0
2 @There,+XX (2) -> <1> <3> =two.example r0
3 @There,+XX (1) -> <2> =three.example r1
-7 =outside.example r1
`,
  graph: `NODES 3
label x y
1 0.5 0
2 1.5 0
3 2.5 0

EDGES 4
label src dest weight bw delay
e0 0 1 2.5 100 7
e1 1 0 4 100 7
e2 1 2 1000 100 7
e3 2 1 1000 100 7
`,
};
