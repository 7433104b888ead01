import { engine } from "../../engine/client.ts";
import { faultOf } from "../../engine/fault.ts";
import { dismissMessages, showFault } from "../../engine/messages.ts";
import { chooseMethod, startRun } from "../../features/integration/integration.ts";
import { listDemos, openDemo } from "../../features/opening/demos.ts";
import { firstResumed } from "../../features/opening/resuming.ts";
import { goTo } from "../../project/navigation.ts";
import { useLearnView } from "./learn-state.ts";
import { type Link, namedIn, parseLink } from "./link.ts";
import { mayReplaceData } from "./replace-data.ts";
import { useSandbox } from "./sandbox-settings.ts";
import { leaveLesson, showStep } from "./walk-lesson.ts";

const methodNamed = async (id: string) => namedIn(await engine.learn.listMethods(), "method", id);

export function integrateNow(method: { id: string; title: string }): Promise<void> {
  chooseMethod(method.id);
  goTo("integrate");
  return startRun(method);
}

async function follow(link: Link): Promise<void> {
  if (link.kind === "lesson") return showStep(link.lesson, link.step);
  if (link.kind === "page") return goTo(link.page);
  if (link.kind === "sandbox") {
    await methodNamed(link.settings.method);
    leaveLesson();
    useSandbox.setState(link.settings, true);
    useLearnView.setState("sandbox", true);
    return goTo("learn");
  }
  const demo = namedIn(await listDemos(), "demo", link.demo);
  const method = link.method === undefined ? undefined : await methodNamed(link.method);
  if (!(await mayReplaceData(`the demo "${demo.title}"`))) return;
  leaveLesson();
  if ((await openDemo(demo)) && method) await integrateNow(method);
}

/** A link that is wrong in any part changes nothing, and says why. */
export async function followLink(hash: string): Promise<void> {
  dismissMessages(({ tone }) => tone === "danger");
  await firstResumed;
  try {
    await follow(parseLink(hash));
  } catch (error) {
    showFault(faultOf(error));
  }
}
