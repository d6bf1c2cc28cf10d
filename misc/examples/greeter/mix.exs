defmodule Greeter.MixProject do
  use Mix.Project

  def project do
    [app: :greeter, version: "1.0.0", releases: [greeter: [steps: [:assemble, &jeringa/1]]]]
  end

  def application, do: [extra_applications: [:logger, :inets], mod: {Greeter, []}]

  # `MIX_ENV=prod mix release` ends in _build/prod/greeter.
  defp jeringa(release) do
    output = Path.join(Mix.Project.build_path(), "#{release.name}")

    case System.cmd("jeringa", ["pack", release.path, "-o", output], into: IO.stream(:stdio, :line)) do
      {_, 0} -> release
      {_, status} -> Mix.raise("jeringa pack failed with status #{status}")
    end
  end
end
