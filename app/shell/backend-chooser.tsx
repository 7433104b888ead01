import { Cpu } from "lucide-react";
import {
  BACKEND_OPTIONS,
  BACKEND_TITLES,
  chooseBackend,
  useBackend,
} from "../features/backend/backend-choice.ts";
import { goTo } from "../project/navigation.ts";
import { Button } from "../ui/button.tsx";
import { Menu } from "../ui/menu.tsx";

const BENCHMARK = {
  label: "Benchmark…",
  description: "Measure each of them on this computer.",
  onAction: () => goTo("benchmark"),
};

export function BackendChooser() {
  const { choice, inUse } = useBackend();
  const trigger = (
    <Button variant="quiet" size="small" icon={Cpu}>
      Back end: {inUse ? BACKEND_TITLES[inUse] : "automatic"}
    </Button>
  );
  return (
    <Menu
      trigger={trigger}
      options={BACKEND_OPTIONS}
      value={choice}
      onAction={chooseBackend}
      last={BENCHMARK}
    />
  );
}
