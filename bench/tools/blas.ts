/** The environment in which R's OpenBLAS picks its own best kernel, and uses this many threads. */
export function blasEnvironment(threads: number): NodeJS.ProcessEnv {
  const { OPENBLAS_CORETYPE: _, OPENBLAS_L2_SIZE: __, ...env } = process.env;
  return { ...env, OPENBLAS_NUM_THREADS: `${threads}` };
}
