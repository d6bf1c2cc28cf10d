defmodule Greeter.MixProject do
  use Mix.Project

  # `MIX_ENV=prod mix jeringa` ends in _build/prod/jeringa/greeter.
  def project do
    [app: :greeter, version: "1.0.0", deps: [{:jeringa, path: "../../../dist/plugins/jeringa", runtime: false}]]
  end

  def application, do: [extra_applications: [:logger, :inets], mod: {Greeter, []}]
end
