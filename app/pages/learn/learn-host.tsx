import { lazy, Suspense, useEffect } from "react";
import { useLesson } from "./learn-state.ts";

const LessonCard = lazy(() => import("./lesson-card.tsx"));

/** A link is followed once. It leaves the address, so that a reload returns to the work and not to the link. */
function followAddress(): void {
  const { hash, pathname, search } = location;
  if (hash.length < 2) return;
  history.replaceState(null, "", pathname + search);
  void import("./follow-link.ts").then(({ followLink }) => followLink(hash));
}

/** All of Learn that the first screen loads: it watches for links, and makes room for a lesson. */
export function LearnHost() {
  const place = useLesson((state) => state.place);
  useEffect(() => {
    followAddress();
    addEventListener("hashchange", followAddress);
    return () => removeEventListener("hashchange", followAddress);
  }, []);
  return <Suspense>{place && <LessonCard place={place} />}</Suspense>;
}
