import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { ENDPOINTS } from "../../src/control/endpoints.js";
import { lacks, program } from "../support/needs.js";
import { opticctl } from "./process.js";

const scriptFor = async (shell) => (await opticctl("completion", shell)).stdout;

/** Each asks for the last word of $LINE, and prints a line for each offer. */
const ASK = {
  bash: `read -ra COMP_WORDS <<< "$LINE."; COMP_CWORD=$((\${#COMP_WORDS[@]} - 1))
    COMP_WORDS[-1]=\${COMP_WORDS[-1]%.}; _opticd; printf '%s\\n' "\${COMPREPLY[@]}"`,
  // zsh's own matching needs a terminal, so this stands in for it.
  zsh: `_describe() { print -l -- \${(M)\${\${(P)2}%%:*}:#$PREFIX*} }
    words=("\${(@s: :)LINE}"); CURRENT=$#words; PREFIX=$words[-1]; _opticd`,
  fish: 'complete -C "$LINE" | cut -f1',
};

for (const shell of Object.keys(ASK)) {
  test.skipIf(lacks(`completion in ${shell}`, program(shell)))(
    `${shell} completes both commands`,
    async () => {
      const input = `${shell === "zsh" ? "compdef() {}\n" : ""}${await scriptFor(shell)}\n${ASK[shell]}\n`;
      const offers = (LINE) =>
        execFileSync(shell, ["-c", input], { env: { ...process.env, LINE }, encoding: "utf8" })
          .trim()
          .split("\n")
          .sort();
      expect(offers("opticctl sho")).toEqual(["show"]);
      expect(offers("opticctl -s demo show neig")).toEqual(["neighbors"]);
      expect(offers("opticctl lab --with ")).toEqual(["bird", "frr"]);
      expect(offers("opticctl show sets --js")).toEqual(["--json"]);
      expect(offers("opticctl completion ")).toEqual(["bash", "fish", "zsh"]);
      expect(offers("opticd --conf")).toEqual(["--config"]);
    },
  );
}

test("another shell is a wrong usage", async () => {
  expect(await opticctl("completion", "csh")).toMatchObject({ code: 2, stdout: "" });
});

test("docs/commands.md has every command and every endpoint", async () => {
  const page = readFileSync("docs/commands.md", "utf8");
  const commands = [...(await scriptFor("bash")).matchAll(/^ {4}'opticctl((?: [a-z][a-z-]*)+)'\)/gm)];
  expect(commands.length).toBeGreaterThan(30);
  for (const [, command] of commands) expect(page).toContain(`| \`${command.trim()}`);
  for (const name of Object.keys(ENDPOINTS)) expect(page).toContain(`/v1/${name}\``);
});
