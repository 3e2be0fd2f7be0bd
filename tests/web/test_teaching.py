"""Who may instruct, whatever becomes of the users."""

import json

from vialibera.web.users import TAUGHT, USERS, Tokens, add_user, revoke_user


def test_a_folder_stays_closed_to_trainees_once_it_has_had_an_instructor(tmp_path):
    tokens = Tokens(tmp_path)
    anna = tokens.user_of(add_user(tmp_path, "anna", "dco"))
    assert tokens.may_instruct(anna)
    teacher = tokens.user_of(add_user(tmp_path, "teacher", "instructor"))
    assert (tokens.may_instruct(teacher), tokens.may_instruct(anna)) == (True, False)

    # As in a users file that was restored alone.
    (tmp_path / TAUGHT).unlink()
    assert not tokens.may_instruct(anna)
    revoke_user(tmp_path, "teacher")
    assert not tokens.may_instruct(anna)

    (tmp_path / USERS).unlink()
    anna = tokens.user_of(add_user(tmp_path, "anna", "dco"))
    assert not tokens.may_instruct(anna)
    (tmp_path / TAUGHT).unlink()
    assert tokens.may_instruct(anna)
    (tmp_path / USERS).write_text(json.dumps({"format": 1}))
    assert not tokens.may_instruct(anna)
