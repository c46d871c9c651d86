// Requests to the server. Every address is relative, so it carries the page's token.

export const address = (path, query = {}) => `${path}?${new URLSearchParams(query)}`;

export async function request(url, options) {
  let response;
  try {
    response = await fetch(url, options);
  } catch (error) {
    if (error.name === "AbortError") throw error;
    throw new Error("The server does not answer. Is 'pitchlab view' still running?");
  }
  if (!response.ok) throw new Error(await response.text());
  return response;
}

export const requestJson = async (url, options) => (await request(url, options)).json();
