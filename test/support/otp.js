import { execFileSync } from "node:child_process";

/** The version that the tests run on. */
export const OTP = Number(
  execFileSync("erl", ["-noshell", "-eval", "io:put_chars(erlang:system_info(otp_release)), halt()."]),
);
