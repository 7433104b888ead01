// Serves the whole app from a cache, with the headers that a static host may not send.
import { addPlugins, type PrecacheEntry, precacheAndRoute } from "workbox-precaching";
import { APP_HEADERS } from "#workbench/platform/app-headers.ts";

interface LastingEvent extends MessageEvent {
  waitUntil(work: Promise<unknown>): void;
}

/** The DOM's types leave a service worker's scope out. */
declare const self: {
  /** The build puts the list of the app's files here. */
  __WB_MANIFEST: PrecacheEntry[];
  clients: { claim(): Promise<void>; matchAll(options: object): Promise<{ url: string }[]> };
  registration: ServiceWorkerRegistration;
  skipWaiting(): Promise<void>;
  addEventListener(type: "activate" | "message", listener: (event: LastingEvent) => void): void;
};

addPlugins([
  {
    async handlerWillRespond({ response }) {
      const headers = new Headers(response.headers);
      for (const [name, value] of Object.entries(APP_HEADERS)) headers.set(name, value);
      return new Response(response.body, { status: response.status, headers });
    },
  },
]);
precacheAndRoute(self.__WB_MANIFEST, { ignoreURLParametersMatching: [/./] });

self.addEventListener("activate", (event) => event.waitUntil(self.clients.claim()));

/** Taking over deletes the old version's files, which a run in another tab may yet need. */
async function takeOver(reply: MessagePort): Promise<void> {
  const windows = await self.clients.matchAll({ type: "window", includeUncontrolled: true });
  const isAlone = windows.filter(({ url }) => url.startsWith(self.registration.scope)).length <= 1;
  reply.postMessage(isAlone);
  if (isAlone) await self.skipWaiting();
}

// The only message is a page's request to update.
self.addEventListener("message", (event) => event.waitUntil(takeOver(event.ports[0])));
