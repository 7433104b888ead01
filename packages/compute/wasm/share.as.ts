/** Where a task's share of `count` things begins. The next task's is where it ends. */
export function shareStart(part: i32, parts: i32, count: i32): i32 {
  return (((count as i64) * part) / parts) as i32;
}
