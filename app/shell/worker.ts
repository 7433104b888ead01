import { serve } from "../engine/gateway.engine.ts";
import { MODULES } from "./modules.ts";

serve(MODULES);
