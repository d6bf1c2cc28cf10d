declare module "*.erl" {
  /** The compiled module, as bytes (scripts/erlang). */
  const beam: string;
  export default beam;
}
