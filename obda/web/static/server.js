// Requests. Aborting one cancels its statement in PostgreSQL.

export const ask = async (question, parameters, signal) =>
  (await post(`page/${question}`, parameters, { signal })).json();

export async function post(path, parameters, options) {
  const body = new URLSearchParams(parameters);
  const response = await fetch(path, { method: "POST", body, ...options }).catch((error) => {
    throw options.signal?.aborted ? error : new Error("the server does not answer; is `obda serve` still running?");
  });
  if (!response.ok) throw new Error((await response.text()).trim());
  return response;
}

// A source of signals, each of which aborts the one before.
export function latestOnly() {
  let controller;
  return () => {
    controller?.abort();
    controller = new AbortController();
    return controller.signal;
  };
}
