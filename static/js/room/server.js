/**
 * Requests to the API, with every outcome sorted by what the room should do about it.
 *
 * @typedef {object} Reply
 * @property {"ok" | "offline" | "signed-out" | "refused"} outcome  Only "refused" is not worth trying again.
 * @property {any} [body]
 * @property {string} [cause]
 * @property {boolean} [crashed]  The server got the request, and failed on it.
 */

const TIMEOUT_MS = 15_000;
// Browsers allow 64 kB in requests that outlive the page.
const KEEPALIVE_CHARACTERS = 15_000;

export class Server {
  #config;

  /** @param {{api: string, reader: string, csrf: string}} config */
  constructor(config) {
    this.#config = config;
  }

  /**
   * @param {string} method
   * @param {string} path  Below the API's root.
   * @param {object} [data]
   * @returns {Promise<Reply>}
   */
  async send(method, path, data) {
    const reply = await this.#request(method, path, data);
    if (reply.outcome === "ok" || reply.outcome === "offline") return reply;
    // A sign-in in another tab changes the CSRF token, and may even be somebody else's.
    const login = await this.#request("GET", "assignments/reader/");
    if (login.outcome === "offline") return login;
    if (login.outcome !== "ok" || login.body.reader !== this.#config.reader) return { outcome: "signed-out" };
    if (reply.outcome === "refused") return reply;
    this.#config.csrf = login.body.csrf;
    const again = await this.#request(method, path, data);
    return again.outcome === "signed-out" ? { ...again, outcome: "refused" } : again;
  }

  /** @returns {Promise<Reply>} */
  async #request(method, path, data) {
    const body = data && JSON.stringify(data);
    try {
      const response = await fetch(this.#config.api + path, {
        method,
        body,
        headers: {
          "Accept": "application/json",
          "Content-Type": "application/json",
          "X-CSRFToken": this.#config.csrf,
        },
        cache: "no-store",
        redirect: "manual",
        keepalive: Boolean(body) && body.length < KEEPALIVE_CHARACTERS,
        signal: AbortSignal.timeout(TIMEOUT_MS),
      });
      return await replyFrom(response);
    } catch {
      return { outcome: "offline" };
    }
  }
}

/** @returns {Promise<Reply>} */
async function replyFrom(response) {
  const { status } = response;
  if (response.type === "opaqueredirect") return { outcome: "signed-out" };
  if (status >= 500 || status === 408 || status === 429)
    return { outcome: "offline", crashed: status === 500 };
  // A hotel's sign-in page also answers 200. It is not JSON, so this throws and the read stays queued.
  if (response.ok) return { outcome: "ok", body: status === 204 ? null : await response.json() };
  const { error } = (await response.json().catch(() => null)) ?? {};
  // Without the API's own words it is a proxy that answered, and the server has yet to see the request.
  if (!error && status !== 401 && status !== 403) return { outcome: "offline" };
  const cause =
    status === 404 ? "It is no longer among your assignments." : (error?.message ?? "It was forbidden.");
  return { outcome: status === 401 || status === 403 ? "signed-out" : "refused", cause };
}
