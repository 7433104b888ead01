import { GraduationCap } from "lucide-react";
import { goTo } from "../../project/navigation.ts";
import { Button } from "../../ui/button.tsx";
import { useLearnView } from "./learn-state.ts";

function openLessons(): void {
  useLearnView.setState("lessons", true);
  goTo("learn");
}

/** For the first screen. */
export function LearnOffer() {
  return (
    <p className="row wrap">
      <Button icon={GraduationCap} onPress={openLessons}>
        Take a short lesson
      </Button>
      <span className="muted">New to batch effects? Learn on live data, or play in the sandbox.</span>
    </p>
  );
}
