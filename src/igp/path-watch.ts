/** Events about whatever file a path names, through any symbolic links on the way. */
import { type FSWatcher, readlinkSync, watch } from "node:fs";
import { isAbsolute, join, resolve, sep } from "node:path";

/** As in Linux. */
const MAX_LINKS_FOLLOWED = 40;

/** `renamed`: a name appeared, went or was replaced. `written`: the content or the attributes changed. */
export type PathEvent = "renamed" | "written";

export class PathWatch {
  private readonly watchers = new Map<string, FSWatcher>();
  private entries: Entry[] = [];

  constructor(
    private readonly path: string,
    private readonly onEvent: (event: PathEvent) => void,
  ) {}

  /** Watches the path as it resolves now. Directories are watched, since a rename leaves the old file behind. */
  follow(): void {
    this.entries = entriesOf(this.path);
    const before = [...this.watchers.values()];
    this.watchers.clear();
    for (const directory of new Set(this.entries.map((entry) => entry.directory))) {
      try {
        const watcher = watch(directory, (type, name) => {
          if (!this.entries.some((entry) => entry.directory === directory && entry.name === name)) return;
          this.onEvent(type === "rename" ? "renamed" : "written");
        });
        this.watchers.set(
          directory,
          watcher.on("error", () => watcher.close()),
        );
      } catch {
        // The directory is missing or the system is out of watches. The owner also polls.
      }
    }
    // Closed last, so that no event falls between the old watch and the new.
    for (const watcher of before) watcher.close();
  }

  close(): void {
    for (const watcher of this.watchers.values()) watcher.close();
    this.watchers.clear();
  }
}

interface Entry {
  readonly directory: string;
  readonly name: string;
}

/** Each symbolic link on the way, and the file at the end. */
function entriesOf(path: string): Entry[] {
  const entries: Entry[] = [];
  const names = resolve(path).split(sep);
  let directory: string = sep;
  for (
    let name = names.shift();
    name !== undefined && entries.length <= MAX_LINKS_FOLLOWED;
    name = names.shift()
  ) {
    const target = linkTarget(join(directory, name));
    if (target !== undefined || names.length === 0) entries.push({ directory, name });
    if (target === undefined) {
      directory = join(directory, name);
    } else {
      names.unshift(...target.split(sep));
      if (isAbsolute(target)) directory = sep;
    }
  }
  return entries;
}

function linkTarget(path: string): string | undefined {
  try {
    return readlinkSync(path);
  } catch {
    return undefined;
  }
}
