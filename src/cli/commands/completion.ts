import { Argument, type Command } from "commander";
import { COMPLETION_SCRIPTS } from "../completion.js";
import { opticdProgram } from "../opticd-program.js";

const HELP = `
Examples:
  source <(opticctl completion bash)     # in ~/.bashrc
  source <(opticctl completion zsh)      # in ~/.zshrc, after compinit
  opticctl completion fish > ~/.config/fish/conf.d/opticd.fish`;

export function registerCompletion(program: Command): void {
  program
    .command("completion")
    .description("print a script that completes opticd and opticctl in a shell")
    .addArgument(new Argument("<shell>", "the shell").choices(Object.keys(COMPLETION_SCRIPTS)))
    .addHelpText("after", HELP)
    .action((shell: keyof typeof COMPLETION_SCRIPTS) => {
      process.stdout.write(COMPLETION_SCRIPTS[shell]([opticdProgram(), program]));
    });
}
