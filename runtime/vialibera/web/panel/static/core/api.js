// Requests to the runtime, and the token that goes with them.

const TOKEN_KEY = "vialibera.token";
const TIMEOUT_MS = 20_000;

/** The page shows the past, and so may change nothing. */
export const IS_HISTORY = new URLSearchParams(location.search).has("history");

let token = "";

/** Browsers may be set to refuse storage; the panel then forgets more, and works the same. */
export function stored(area, key, value) {
  try {
    if (value !== undefined) window[area].setItem(key, value);
    return window[area].getItem(key);
  } catch {
    return null;
  }
}

export function useToken(value) {
  // Anything else could not be sent in a header.
  token = value.trim().replace(/[^\x21-\x7e]/g, "?");
  stored("sessionStorage", TOKEN_KEY, token);
}

/** Takes the token out of the address, where it would be seen and bookmarked. */
export function findToken() {
  const linked = new URLSearchParams(location.hash.slice(1)).get("token");
  if (linked !== null) history.replaceState(null, "", location.pathname + location.search);
  useToken(linked ?? stored("sessionStorage", TOKEN_KEY) ?? "");
}

export const hasToken = () => token !== "";

export const open = (path, options) =>
  fetch(`api/v1/${path}`, {
    ...options,
    headers: { Authorization: `Bearer ${token}`, "Content-Type": "application/json" },
  });

/** GET, or POST if there is a body. The status is 0 when no answer came. */
export async function request(path, body) {
  if (body && IS_HISTORY) return { status: 0, body: {} };
  try {
    const response = await open(path, {
      method: body ? "POST" : "GET",
      body: body && JSON.stringify(body),
      signal: AbortSignal.timeout(TIMEOUT_MS),
    });
    return { status: response.status, body: await response.json() };
  } catch {
    return { status: 0, body: {} };
  }
}
