"""What stops the service from taking and planning orders, if anything."""

from sqlalchemy import exc

from backload.app.database import SchemaError, known_schemas, stored_schema
from backload.app.jobs import PLANNING
from backload.app.planning.status import roads_trouble
from backload.app.problems import RETRY_AFTER_SECONDS, Problem
from backload.app.runtime import Runtime


def require_ready(runtime: Runtime) -> None:
    troubles = []
    try:
        with runtime.transaction() as tx:
            if stored_schema(tx.session.connection()) != known_schemas()[-1]:
                troubles.append("The database is not up to date; run `backload migrate`.")
            elif trouble := roads_trouble(tx):
                troubles.append(trouble)
    except SchemaError as error:
        troubles.append(str(error))
    except exc.SQLAlchemyError:
        troubles.append("Postgres is not answering.")
    has_worker = runtime.jobs.has_worker(PLANNING)
    if has_worker is None:
        troubles.append("Redis is not answering.")
    elif not has_worker:
        troubles.append("No planning worker is running.")
    if troubles:
        raise Problem(503, " ".join(troubles), headers={"Retry-After": str(RETRY_AFTER_SECONDS)})
