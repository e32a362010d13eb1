/**
 * The next few assignments, held here so that moving on never waits for the server.
 *
 * @typedef {import("./draft.js").Assignment} Assignment
 * @typedef {{assignments: Assignment[], progress: {done: number, total: number} | null}} Batch
 */

const RETRY_MS = 4000;
const IDLE_MS = 30_000;
// The server takes longer to count a queue this long than to list its head, so it is asked now and then.
const LONG_QUEUE = 2000;
const RECOUNT_MS = 60_000;

/** Event: "change", after asking the server. */
export class Queue extends EventTarget {
  /** @type {Assignment[]} */
  items = [];
  progress = { done: 0, total: 0 };
  /** @type {"ok" | "offline" | "signed-out" | "refused"} */
  connection = "ok";
  /** Whether the server has listed the queue since the reader last moved on. */
  fresh = false;
  #moves = 0;
  #countedAt = 0;
  #postponed = new Set();
  #timer = 0;
  #server;
  #outbox;
  #path;

  /**
   * @param {import("./server.js").Server} server
   * @param {import("./outbox.js").Outbox} outbox
   * @param {string} path
   * @param {Batch} batch
   */
  constructor(server, outbox, path, batch) {
    super();
    [this.#server, this.#outbox, this.#path] = [server, outbox, path];
    this.#take(batch);
    if (!this.items.length) this.#timer = setTimeout(() => this.refresh(), IDLE_MS);
  }

  /** @param {string} id */
  finish(id) {
    this.items = this.items.filter((item) => item.id !== id);
    this.progress = { ...this.progress, done: Math.min(this.progress.done + 1, this.progress.total) };
    this.#moved();
  }

  /** @param {string} id */
  postpone(id) {
    this.#postponed.add(id);
    this.items = [
      ...this.items.filter((item) => item.id !== id),
      ...this.items.filter((item) => item.id === id),
    ];
    this.#moved();
  }

  async refresh() {
    if (this.#outbox.waiting.length) return;
    const moves = this.#moves;
    const left = this.progress.total - this.progress.done;
    const counts = left < LONG_QUEUE || performance.now() - this.#countedAt > RECOUNT_MS;
    const { outcome, body } = await this.#server.send("GET", this.#path + (counts ? "" : "&progress=false"));
    // A list made before the latest read would bring its assignment back.
    if (moves !== this.#moves) return;
    this.connection = outcome;
    if (outcome === "ok") this.#take(body);
    clearTimeout(this.#timer);
    if (outcome !== "ok" || !this.items.length)
      this.#timer = setTimeout(() => this.refresh(), outcome === "ok" ? IDLE_MS : RETRY_MS);
    this.dispatchEvent(new Event("change"));
  }

  #moved() {
    this.#moves += 1;
    this.fresh = false;
  }

  /** @param {Batch} batch */
  #take({ assignments, progress }) {
    // The server keeps sessions in order, so the last of one would come straight back after a skip.
    const waits = ({ id }) => Number(this.#postponed.has(id));
    [this.items, this.progress, this.fresh] = [
      [...assignments].sort((a, b) => waits(a) - waits(b)),
      progress ?? this.progress,
      true,
    ];
    if (progress) this.#countedAt = performance.now();
    for (const { action, id } of this.#outbox.waiting) {
      if (!this.items.some((item) => item.id === id)) continue;
      if (action === "read") this.finish(id);
      if (action === "skip") this.postpone(id);
    }
  }
}
