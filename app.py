"""`python app.py` serves the dashboard; `app:server` is the WSGI application for any other server."""

if __name__ == "__main__":
    from mortdash.cli import main

    main()
else:
    from mortdash.ui.server import create_app

    app = create_app()
    server = app.server
