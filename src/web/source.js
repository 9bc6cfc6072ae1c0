// The API of a running ectap, as the page's source of data.

const DOWNLOAD_TIME = 600000;

class Refusal extends Error {
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

const failureText = (error) => (error instanceof Refusal ? `ectap says: ${error.message}.`
  : $("#report") ? `This report cannot be shown: ${error.message}.` : "ectap does not answer.");

/** Null if there is no such thing. */
const orNull = (request) => request.catch((error) => (error.status === 404 ? null : Promise.reject(error)));

class LiveSource {
  live = true;
  token = remembered("sessionStorage", "token");

  status = () => this.json("status");
  list = (name, query) => this.json(`${name}?${new URLSearchParams(query)}`);
  incident = (id) => this.json(`incidents/${id}`);
  member = (name) => this.json(`members/${name}`);
  census = () => this.json("census/overview");
  memberCensus = (name) => this.json(`members/${name}/census`);
  memberReport = async (member) => (await this.get(`members/${memberName(member)}/report.html`, {}, DOWNLOAD_TIME)).blob();
  hasCapture = () => true;
  hasMail = () => true;
  mail = async (member) => (await this.get(`members/${memberName(member)}/note.eml`, {}, DOWNLOAD_TIME)).blob();
  csv = async (query) => (await this.get(`routes?${new URLSearchParams({...query, format: "csv"})}`, {}, DOWNLOAD_TIME)).blob();
  /** With no request, it removes the acknowledgement. */
  acknowledge = (path, request) =>
    this.get(`${path}/acknowledgement`, request ? {method: "POST", body: JSON.stringify(request)} : {method: "DELETE"});
  close = (incident) => this.get(`incidents/${incident.id}/close`, {method: "POST", body: "{}"});
  capture = async (incident) => (await this.get(`incidents/${incident.id}/evidence`)).blob();

  async json(path) {
    return (await this.get(path)).json();
  }

  async get(path, options = {}, time = 10000) {
    const headers = {...(this.token && {Authorization: `Bearer ${this.token}`}), ...(options.body && {"Content-Type": "application/json"})};
    // Under the page's own policy, no-referrer, a browser would send a write with the Origin "null".
    const response = await fetch(`api/v1/${path}`, {...options, headers, referrerPolicy: "same-origin", signal: AbortSignal.timeout(time)});
    if (!response.ok) {
      const body = await response.json().catch(() => ({}));
      throw new Refusal(response.status, body.error ?? `HTTP status ${response.status}`);
    }
    return response;
  }
}
