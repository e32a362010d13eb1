/**
 * What the reader has done and the server has not yet acknowledged. An entry is written to the store
 * before it is sent, and leaves only on the server's word or the reader's.
 *
 * @typedef {object} Entry
 * @property {string} key
 * @property {"read" | "correction" | "skip"} action
 * @property {string} id  The assignment's.
 * @property {string} code
 * @property {object} body
 * @property {string} [refusal]  The server's reason for not storing it.
 */

const FIRST_WAIT_MS = 500;
const LONGEST_WAIT_MS = 8000;
const CRASHES_BEFORE_PASSING = 3;

/** Events: "change", and "landed" with the entry as its `detail`. */
export class Outbox extends EventTarget {
  /** @type {"ok" | "offline" | "signed-out"} */
  connection = "ok";
  #store;
  #server;
  #sending = false;
  #wait = FIRST_WAIT_MS;
  #timer = 0;
  #crashes = 0;

  /**
   * @param {import("./store.js").Store} store
   * @param {import("./server.js").Server} server
   */
  constructor(store, server) {
    super();
    this.#store = store;
    this.#server = server;
  }

  /** @returns {Entry[]} Oldest first. */
  get entries() {
    return this.#store
      .keys("outbox:")
      .map((key) => this.#store.get(key))
      .filter(Boolean);
  }

  get waiting() {
    return this.entries.filter((entry) => !entry.refusal);
  }

  get refused() {
    return this.entries.filter((entry) => entry.refusal);
  }

  /**
   * @param {Entry["action"]} action
   * @param {{id: string, code: string}} assignment
   * @param {object} body
   */
  add(action, { id, code }, body) {
    // One key an entry, so two tabs cannot overwrite each other; numbered on from the last, whatever the clock does.
    const last = Number(this.#store.keys("outbox:").at(-1)?.split(":")[1] ?? 0);
    const key = `outbox:${String(Math.max(Date.now(), last + 1)).padStart(15, "0")}:${id}`;
    this.#store.set(key, { key, action, id, code, body });
    this.#changed();
    this.flush();
  }

  /** @param {Entry} entry */
  retry(entry) {
    this.#store.set(entry.key, { ...entry, refusal: undefined });
    this.#changed();
    this.flush();
  }

  /** @param {Entry} entry */
  discard(entry) {
    this.#store.delete(entry.key);
    this.#changed();
  }

  /** Send in order, since a correction must follow its read and come before the next. */
  async flush() {
    if (this.#sending) return;
    clearTimeout(this.#timer);
    this.#sending = true;
    try {
      while (this.waiting.length && ((await this.#send(this.waiting[0])) || (await this.#pass())));
    } finally {
      this.#sending = false;
    }
    if (!this.waiting.length) return;
    this.#timer = setTimeout(() => this.flush(), this.#wait);
    this.#wait = Math.min(2 * this.#wait, LONGEST_WAIT_MS);
  }

  /**
   * An entry that the server keeps failing on must not hold up the rest. It is set aside only once the
   * server has taken another, since a server that fails on all of them will be sent them all again.
   *
   * @returns {Promise<boolean>} Whether the first entry was set aside.
   */
  async #pass() {
    const [stuck, ...rest] = this.waiting;
    const other = rest.find((entry) => entry.id !== stuck.id);
    if (this.#crashes < CRASHES_BEFORE_PASSING || !other || !(await this.#send(other))) return false;
    this.#refuse(stuck, "The server keeps failing on this one. Tell the coordinator.");
    this.#changed();
    return true;
  }

  #refuse(entry, refusal) {
    if (entry.action === "skip") this.#store.delete(entry.key);
    else this.#store.set(entry.key, { ...entry, refusal });
  }

  /** @returns {Promise<boolean>} Whether the server gave its answer. */
  async #send(entry) {
    const { outcome, cause, crashed } = await this.#server.send(
      "POST",
      `assignments/${entry.id}/${entry.action}/`,
      entry.body,
    );
    const answered = outcome === "ok" || outcome === "refused";
    this.connection = answered ? "ok" : outcome;
    if (answered) this.#wait = FIRST_WAIT_MS;
    this.#crashes = crashed ? this.#crashes + 1 : 0;
    if (outcome === "refused") this.#refuse(entry, cause);
    else if (answered) this.#store.delete(entry.key);
    if (outcome === "ok") this.#landed(entry);
    this.#changed();
    return answered;
  }

  #landed(entry) {
    if (entry.action === "read") this.#store.delete(`draft:${entry.id}`);
    this.dispatchEvent(new CustomEvent("landed", { detail: entry }));
  }

  #changed() {
    this.dispatchEvent(new Event("change"));
  }
}
