import { CircleSlash } from "lucide-react";
import type { ReactNode } from "react";
import { Button } from "../ui/button.tsx";
import { EmptyState, FaultCallout, Loading } from "../ui/feedback.tsx";
import { CANCELLED } from "./protocol.ts";
import type { Query } from "./use-query.ts";

interface QueryViewProps<Value> {
  query: Query<Value>;
  loading?: string;
  children(value: Value): ReactNode;
}

/** A query's value, or its loading, cancelled or failed state. */
export function QueryView<Value>({
  query: { value, fault, retry },
  loading,
  children,
}: QueryViewProps<Value>) {
  if (fault?.code === CANCELLED.code) {
    return (
      <EmptyState
        icon={CircleSlash}
        title="Cancelled"
        action={<Button onPress={retry}>Start again</Button>}
      />
    );
  }
  if (fault) return <FaultCallout fault={fault} />;
  return value === undefined ? <Loading>{loading}</Loading> : children(value);
}
