import { Link as LinkIcon } from "lucide-react";
import { showInfo, showNotice } from "../../engine/messages.ts";
import { Button, IconButton } from "../../ui/button.tsx";
import { hashOf, type Link } from "./link.ts";

async function copyLink(link: Link): Promise<void> {
  const { href } = new URL(hashOf(link), location.href);
  try {
    await navigator.clipboard.writeText(href);
    showInfo("The link is copied. It opens the same thing for anyone who can reach this address.");
  } catch {
    showNotice(`The browser did not allow copying. Copy the link from here: ${href}`);
  }
}

interface CopyLinkButtonProps {
  label: string;
  link: Link;
  /** Only an icon. */
  isCompact?: boolean;
}

export function CopyLinkButton({ label, link, isCompact }: CopyLinkButtonProps) {
  const props = { icon: LinkIcon, onPress: () => copyLink(link) };
  return isCompact ? <IconButton {...props} label={label} /> : <Button {...props}>{label}</Button>;
}
