import { createProjectState } from "../../project/project-store.ts";

export const useRunDrawer = createProjectState<{ tab?: string; height: number }>({ height: 1 });
