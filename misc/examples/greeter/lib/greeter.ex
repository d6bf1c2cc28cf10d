defmodule Greeter do
  @moduledoc "Answers every HTTP request on loopback with a greeting."
  use Application

  @impl true
  def start(_type, _args) do
    port = Application.fetch_env!(:greeter, :port)
    root = :code.lib_dir(:greeter)

    options = [
      port: port,
      bind_address: {127, 0, 0, 1},
      server_name: ~c"greeter",
      server_root: root,
      document_root: root,
      modules: [__MODULE__]
    ]

    server = %{id: :httpd, type: :supervisor, start: {:inets, :start, [:httpd, options, :stand_alone]}}

    with {:ok, _} = started <- Supervisor.start_link([server], strategy: :one_for_one) do
      IO.puts("Listening on http://127.0.0.1:#{port}/")
      started
    end
  end

  @doc "The callback that httpd calls for each request."
  def unquote(:do)(_request) do
    body = Application.fetch_env!(:greeter, :greeting) <> "\n"
    headers = [code: 200, content_type: ~c"text/plain; charset=utf-8", content_length: ~c"#{byte_size(body)}"]
    {:proceed, [response: {:response, headers, [body]}]}
  end
end
