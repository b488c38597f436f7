/** What the two ends of the control socket agree on. */
export const API_ROOT = "/v1/";

/** The body of every answer whose status is not 200. */
export interface Refusal {
  error: { code: string; message: string };
}

export const MRT_MEDIA_TYPE = "application/octet-stream";
