// Plain JavaScript, as it also runs before anything is installed.

/**
 * Vite 8, which builds the app, runs on no others.
 * @param {string} version
 */
export function isSupportedNode(version) {
  const [major, minor] = version.split(".").map(Number);
  return major > 22 || (major === 22 && minor >= 12) || (major === 20 && minor >= 19);
}

export function checkNodeVersion() {
  if (isSupportedNode(process.versions.node)) return;
  console.error(
    `error: Cellweave needs Node 20.19 or a later 20, or 22.12 or later, but this is ${process.version}. Install a current Node.`,
  );
  process.exit(2);
}
