"""The phrases of a remark that cannot change a job, and the words that can. `remarks` weighs them."""

import re

from backload.sheets.cells.dates import WEEKDAY

_TO_THE_NEXT_POINT = r"(?:(?! (?:and|&|now|as|to say|re|about|must|needs?|wants?|deliver|collect)\b).)*"
HARMLESS = re.compile(
    r"\b(?:if|when|unless) (?:no ?(?:one|body|answer|reply)|lost|late|running late|delayed|closed|shut|out\b"
    r"|any |there (?:is|are) |(?:a )?problem|unable|un(?:manned|attended)|not in\b|wet|rain).*"
    r"|\b(?:ring|call|phone|tel|text|email|contact|notify|(?<!to )advise|pre-?alert|ordered|invoiced?"
    r"|pods?|was|bbe"
    rf"|expir\w+|best before|use by|exchange|empt(?:y|ies)|paperwork|printed|generated)\b{_TO_THE_NEXT_POINT}"
    r"|\b(?:return|swap|sign|collect)\w* (?=(?:the |all |any |[0-9]+ )?(?:signed|empt|pod|paperwork))"
    r"(?:the |all |any |[0-9]+ )?"
    r"|\bmax(?:imum)? [0-9.]+ ?\w*|[0-9.]+ ?(?:t|tonnes?) (?:\w+ )?(?:limit|max|only|vehicle|lorry|truck)"
    rf"|\b{WEEKDAY} (?:lane|road|street|market|hill)\b"
    r"|\bsat ?nav.*|\b24 ?/ ?7|\b(?:extra|more) (?:care|straps?|large|strong|info\w*|details)"
    r"|\b(?:units?|bays?|gates?|doors?|docks?|plots?|warehouse|nos?\.|junction|ext|code|ref|po|order|batch)"
    r" ?[0-9][0-9/&-]*+(?! ?(?:plt|pal|kg))"
    r"|\b[0-9]+(?:st|nd|rd|th) (?:floor|left|right|exit|gate|unit|turning|drop|on the)"
    r"|\b[0-9]+(?: ?- ?[0-9]+)? ?(?:m|mm|cm|ft|mins?|minutes|miles?|yards|mph|c|deg\w*|%|°c?)"
    r"(?!\w| long| length| wide)"
    r"|\b(?:turn|left|right)\b.{0,60}\b(?:left|right|gate|entrance|lane|road)\b"
    r"|\b(?:via|also)(?= (?:\w+ ){0,3}(?:gate\w*|entrance|door|road|rd|lane|weighbridge|bay|reception))"
    r"|\b(?:wait for|also collect) (?=(?:the |a |any )?(?:sign|empt|pod|paperwork))|\bovernight parking"
    r"|\bcheck with (?:the )?(?:goods in|security|reception|gate)"
    r"|\bconfirm (?:eta|arrival|(?:when|once) (?:delivered|tipped)|delivery(?= by (?:text|phone|email)))"
    r"|\b(?:clos\w+|shuts?|avoid|not|no del\w+) (?:for |at |over |during )?lunch\w*(?!.*[0-9])"
    r"|\bawaiting (?:d[ei]spatch|collection|delivery|planning)|\bto be (?:deliver|collect)ed"
    r"|\b(?:must|will|can|should) be (?:deliver|collect)ed|\bno returns|\breturns (?:centre|dep)\w*"
    r"|\bhold (?:upright|the)|(?<!\S)\S+@\S+|https?:\S+"
)
PLAINER = {
    re.compile(rf"\b(?:half day|early (?:finish|clos\w+))(?= (?:on )?{WEEKDAY})"): "closed",
    re.compile(r"\b(?:closed|shut|not?) (?:at |on )?weekends?\b"): "closed sat-sun",
}
"""Standing facts about a site, put in words that can be checked against the job's day."""
CHANGE = re.compile(
    r"\b(?:now|moved?|moving|(?:put|pushed|knocked) back|(?:brought|bring) forward|re-?book\w*|re-?sched\w*"
    r"|re-?arrang\w*|amend\w*|chang(?:e|ed|es)|revis\w*|correct(?:ed|ion)|instead|actual\w*|really"
    r"|increas\w*|reduc\w*|(?:up|down) to|should (?:be|read)|delay\w*|defer\w*|slipped|rolled)\b"
)
"""Beside a day, time or load, these are settled by checking that."""
ADDS = re.compile(
    r"(?<![^ ])\+ ?[0-9]{1,2}\b(?! ?[0-9(+]|$)"
    r"|\b(?:extra|more|plus|add|added|additional|another)\b"
)
DOUBTFUL = re.compile(
    "|".join(
        rf"\b(?:{words})\b"
        for words in (
            # Whether it goes.
            r"provisional\w*|prov|pencil\w*|tentative|(?:un|re)?confirms?|(?:un|not |not yet |be )confirmed"
            r"|confirmation|tb[acd]|await\w*|wait(?:ing)? (?:for|on|until|till?)|pending|subject to|unless"
            r"|maybe|might|may (?:be|not|change|go|need)|poss|possibly|probably|if (?!poss)\w+|hold|held"
            r"|on stop|credit stop|ignore|disregard|scrapped|scrub\w*|pulled|binned|removed|supersed\w+"
            r"|replac(?:es|ed)|dup(?:e|licated?)?|dummy|test (?:order|job|only)|forecast|enquiry"
            r"|leave (?:this|it|off|out|for now|until|till?)|(?:take|taken|knock|is|it'?s) off|stood down"
            r"|only [0-9]+ (?:ready|made|left|to go)|not \w+ yet|^collect(?:ion)? only"
            r"|rejected|refused|to advise|do not use"
            r"|chas(?:e|ing)|doubled|(?<=[0-9] )(?:old|xx+)$"
            r"|in error|mistake|failed|credit|check (?:with|first|if)|query|planning|running late"
            r"|no (?:stock|go|longer)|out of stock|back ?order\w*|ex[ -]?works|exw"
            r"|(?:not|n'?t) (?:yet|ready|needed|required|wanted|ours|happening|running|available|for us)"
            r"|(?:not|n'?t) (?:to )?(?:be )?(?:plan|go|run|ship|d[ei]spatch|release|book|import)\w*",
            # Whether it has gone, or is another's.
            r"already|done|gone|went|(?:^|been |is )(?:delivered|collected|tipped)"
            r"|(?:delivered|collected) by|sent (?:with|by|on|via)|given to|passed to"
            r"|subb(?:ed|ie|y)|sub-?contract\w*|(?:is|are) (?:doing|covering|taking|collecting)|to cover"
            r"|(?:own|their) (?:vehicle|van|lorry|haulier|collection)|will call|courier",
            # Where, and which way.
            r"returns?|returning|inbound|reversed|other way|round trip|and back|(?:bring|take)\w* back"
            r"|redirect\w*|divert\w*|re-?rout\w*|relocated|(?:new|different|wrong|old|other|change of)"
            r" (?:del\w* )?(?:address|site|postcode|depot|warehouse|branch)|also|via|en route"
            r"|then (?:on|to|back|deliver|drop|collect|tip|pick)\w*"
            r"|on the way|(?:2nd|second|two|2) (?:coll|pick)\w*|(?:[2-9]|two|three) (?:drops|sites)",
            # When.
            r"(?:next|following|this|last) (?:week|wk|month)|w/c|week (?:commencing|[0-9]+)|weekends?"
            r"|bank holiday|easter|christmas|tonight|evenings?|(?:over)?nights?|out of hours|first thing"
            r"|lunch\w*|(?:day|days|week) (?:before|after|earl\w+|late\w*)|half day"
            r"|(?:early|late) (?:del|coll|tip|start|finish|clos)\w*"
            r"|(?:clos|shut|finish)\w* early(?!.{0,20}days)"
            r"|^(?:24|48|72) ?h(?:ou)?rs?(?: service| del\w*)?$"
            rf"|{WEEKDAY}/{WEEKDAY}|fortnightly|monthly"
            r"|january|february|april|july|september|october|november|december",
            # How much.
            r"(?:[2-9]|two|three|four) ?(?:x )?(?:loads|trips|runs|lorries|trucks|vehicles|artics|trailers)"
            r"|^x ?[2-9]$|[0-9.]+ ?(?:m|ft|metres?) (?:long|lengths?|wide)|dbl"
            r"|twice|daily|weekly|every \w+|split|balance|double[ -]?stack\w*|over-?(?:size|hang|length)\w*"
            r"|(?:each|per) (?:pallet|plt)|(?:kgs?|t|weights?) (?:is |are )?each|lbs?|dedicated|exclusive"
            r"|(?:own|sole use of) (?:load|trailer)|(?:not|no) (?:to )?(?:be )?(?:shar|mix|group)\w*",
        )
    )
    + r"|\?(?!\w)"
)
A_STATUS = re.compile(
    r"\W*(?:(?:job|order|load) )?(?:off|stop(?:ped)?|dead|abort|remove|lost|parked|paused|suspended|shelved"
    r"|on ice|blocked|completed?|quoted?|draft|in transit)\W*"
)
"""As a whole remark, each of these is about the job. Among other words it seldom is."""
STATEMENT = re.compile(
    r"\b(?:it|it'?s|this|these|them|they|we|cust(?:omer)? (?:has|is|not)|(?:does|did|has|have|is|wo|ca)n'?t"
    r"|wants?|says|told|rang|phoned|took|same as|half|rest|some|other|again|anymore|last|with [a-z]+s$"
    r"|not (?!accept|allow|permit)\w+ed|deliver to .{1,40} not|closed|shut|collect\w* from)\b"
)
"""A driver's instructions are orders, or speak of the site. Any other statement is news of the job."""
ON_SITE = re.compile(
    r"\b(?:driver|gate\w*|bay|door|dock|yard|entrance|reception|security|fork\w*|flt|ppe|hi-?vi[sz]|boots"
    r"|ramp|fragile|strap\w*|secure|sheet\w*|dry|upright|way up|care\w*|sign\w*|photo\w*|label\w*|handball"
    r"|assist|help|access|park\w*|kerb\w*|porch|garage|drive(?:way)?|neighbour|lane|road|steps|bell|dog"
    r"|building|on site)\b"
)
INSTRUCTION = re.compile(
    r"\b(?:use|keep|report|ask for|leave|put|place|wear|bring|take|follow|enter|knock|beware|mind|watch|be"
    r"|please|pls|thanks?|urgent|required|reqd|needed|must|only|heavy|loose|wrap\w*|stack\w*|rear|side|front"
    r"|tail ?lift|t/l|crane|hiab|moffett|curtain\w*|flat ?bed|artic|rigid|adr|chill\w*|frozen|ambient|pump"
    r"|book\w*|weighbridge|goods|pallets?|plts?|site|unit|farm|shop|store|office|warehouse|deliver\w*|drop"
    r"|collect\w*|load\w*|unload\w*|tip|open\w*|any ?time|asap|ok|fine|regular|usual|standard)\b"
)
"""With `ON_SITE`, the words by which a short remark is known to be about how the job is done."""
OF_THE_OFFICE = re.compile(
    r"remark|comment|progress|update|outcome|result|situation|query|queries|issue|problem|reason"
    r"|feedback|(?:office|internal|traffic|planner|planning)\W*(?:s\W*)?note",
    re.IGNORECASE,
)
"""A heading under which the office says how a job stands, and not only what its driver must know."""
NO_STACKING = re.compile(r"\b(?:not|no|non|don'?t|never)[ -](?:be )?(?:double[ -]?)?stack\w*")

IN_NO_NAME = re.compile(
    r"(?<![0-9] )(?<![0-9][a-z] )\b[0-9]{1,2} ?[ap]m\b"  # not the end of a mistyped postcode
    r"|[0-9]:[0-5][0-9]|\b(?:mornings|afternoons|provisional|on stop|do not|closed|shut"
    r"|(?:[ap]m|morning|afternoon|days?) only|deliver (?:before|after|by|on))\b|[0-9] (?:old|dup|xx+)$",
    re.IGNORECASE,
)
"""A name, an address or a reference that has one of these holds a remark as well."""
