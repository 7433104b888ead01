import { CircleAlert } from "lucide-react";
import { Component, type ReactNode } from "react";
import { Button } from "../ui/button.tsx";
import { EmptyState } from "../ui/feedback.tsx";

/** Keeps a page that throws from taking the shell, and the user's unsaved work, with it. */
export class PageBoundary extends Component<{ children: ReactNode }, { message?: string }> {
  override state: { message?: string } = {};

  static getDerivedStateFromError(error: unknown) {
    return { message: error instanceof Error ? error.message : String(error) };
  }

  override render() {
    if (this.state.message === undefined) return this.props.children;
    const retry = <Button onPress={() => this.setState({ message: undefined })}>Try again</Button>;
    return (
      <EmptyState icon={CircleAlert} title="This page could not be shown" action={retry}>
        Your data and runs are unchanged, and can still be saved. The cause was: {this.state.message}
      </EmptyState>
    );
  }
}
