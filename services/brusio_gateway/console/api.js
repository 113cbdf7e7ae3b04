// Calls to the gateway, with the key that was given at sign-in. It is kept only for as long as the tab is open.

const SERVICES = { registry: "Registry", fleets: "Fleet", monitoring: "Monitoring", assessment: "Assessment", access: "Access" };

async function fetched(path, options = {}) {
  const key = sessionStorage.getItem("key"), tenant = sessionStorage.getItem("tenant");
  const headers = { ...options.headers, ...(key && { authorization: `Bearer ${key}` }), ...(tenant && { "brusio-tenant": tenant }) };
  const answer = await fetch(path, { ...options, headers }).catch(() => {
    throw new Error("The gateway does not answer, so what is shown may be out of date.");
  });
  if (answer.ok) return answer;
  const { code, message } = await answer.json().catch(() => ({ message: `The gateway answered ${answer.status}.` }));
  throw Object.assign(new Error(message), { code });
}

export async function call(service, method, request = {}) {
  const options = { method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify(request) };
  return (await fetched(`brusio.v1.${SERVICES[service]}Service/${method}`, options)).json();
}

const LARGEST_PAGE = 1000;

// The first so many of a list, and whether it has more.
export async function leading(service, method, field, count, request = {}) {
  const found = [];
  let page = {};
  do {
    const page_size = Math.min(count - found.length, LARGEST_PAGE);
    page = await call(service, method, { ...request, page_size, page_token: page.next_page_token });
    found.push(...page[field]);
  } while (page.next_page_token && found.length < count);
  return { found, more: Boolean(page.next_page_token) };
}

export async function listed(service, method, field, request = {}) {
  return (await leading(service, method, field, Infinity, request)).found;
}

export async function upload(file) {
  return (await fetched(`v1/files?${new URLSearchParams({ name: file.name })}`, { method: "PUT", body: file })).json();
}

export const download = async (path) => (await fetched(path)).blob();
export const settings = async () => (await fetched("console/settings.json")).json();
