import { type ComponentType, lazy, useState } from "react";

/** A page whose code is fetched when it is first shown, or earlier by `preload`. */
export function lazyPage(load: () => Promise<{ default: ComponentType }>) {
  let ready: ComponentType = lazy(load);
  // biome-ignore lint/correctness/noComponentHookFactories: it is called once per page, as the list is made
  function Page() {
    const [View] = useState(() => ready);
    return <View />;
  }
  // React holds a lazy component back for 300 ms, even if its code is there.
  async function preload(): Promise<void> {
    ready = (await load()).default;
  }
  return Object.assign(Page, { preload });
}
