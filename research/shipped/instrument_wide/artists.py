"""Who leads the records of some artists in the genre lists. All of this is model-labelled.

It says what an artist plays or how they sing, so it is wrong for a clip in which another solos.
"""

_PLAYERS = {
    "saxophone": "Coleman Hawkins; Joe Lovano; James Carter; Branford Marsalis Trio; Dexter Gordon;"
    "Joe Henderson; Charles Lloyd; Peter Brötzmann; Gene Ammons; Sidney Bechet; Kenny G;"
    "Jackie McLean; Pharoah Sanders; Anthony Braxton; Bud Shank; Boney James; Sonny Stitt;"
    "Randy Scott; Manuel Dunkel",
    "trumpet": "Miles Davis; Terell Stafford; Donald Byrd; Bix Beiderbecke; Louis Armstrong",
    "trombone": "J.J. Johnson",
    "piano": "Erroll Garner; Ahmad Jamal; Junior Mance; Marilyn Crispell; Bud Powell; Josh Nelson;"
    "Red Garland Trio; Eple Trio; Scott Joplin; Alfred Brendel; Amanda Hurton; Ivan Ilic;"
    "Seth Carlin; Rachel Currea; Jim Brickman; Frédéric Chopin; Sophie Hutchings; Floyd Cramer",
    "electric_guitar": "Joe Pass; Jimmy Raney; Larry Carlton; Norman Brown; Jeff Beck; B.B. King;"
    "Albert Collins; Magic Slim & The Teardrops; Stevie Ray Vaughan; Buddy Guy; T-Bone Walker",
    "acoustic_guitar": "Manuel Barrueco; Craig D'Andrea; Stefan Grossman; Joscho Stephan;"
    "Raphael Rabello & Dino 7 Cordas; Kelly Joe Phelps; Robert Johnson; Gipsy Kings;"
    "Big Bill Broonzy; Martin Simpson; Robbie Basho",
    "violin": "Arthur Grumiaux; Lara St John; Stéphane Grappelli; Tommy Jarrell; Talich Quartet;"
    "Alban Berg Quartett",
    "cello": "Adam Hurst; José Bragato",
    "flute": "Robert Aitken",
    "oboe": "Gonzalo X Ruiz",
    "organ": "Hans Fagius",
    "harpsichord": "Christophe Rousset; Janine Johnson",
    "mallets": "Gary Burton; Cal Tjader",
    "accordion": "Clifton Chenier; Buckwheat Zydeco; Geno Delafose; Belton Richard",
    "harmonica": "Sonny Boy Williamson II",
    "banjo": "Charlie Poole & the North Carolina Ramblers",
    "brass": "Williams Fairey Band; Grimethorpe Colliery Band; John La Barbera Big Band;"
    "Stan Kenton",
    "choir": "Gloucester Cathedral Choir; Josquin des Prez; Capella Gregoriana Easo;"
    "The Red Army Choir; Archangel Voices; The Sheringham Shantymen; Ladysmith Black Mambazo",
}

_SINGERS = {
    "female_voice": "Britney Spears; Mandy Moore; Destiny's Child; Christina Aguilera; Madonna;"
    "Alanis Morissette; Janet Jackson; Jennifer Lopez; Mariah Carey; Celine Dion; Céline Dion;"
    "Cher; Diana Ross; Kate Bush; Spice Girls; Shania Twain; Faith Hill; Patty Loveless;"
    "Patsy Cline; Loretta Lynn; Emmylou Harris; Gloria Gaynor; Donna Summer; Evelyn Thomas;"
    "Ani DiFranco; Barbara Leoni; Sarah Vaughan; Billie Holiday; Gloria Estefan; Celia Cruz;"
    "Miley Cyrus; Maria Muldaur; Roberta Flack; Beyoncé; Diana Krall; Shakira; Sarah Brightman;"
    "Carmen McRae; Blossom Dearie; Dinah Washington; Sandy Denny; Renata Tebaldi; Mariza;"
    "Carminho; Susan Tedeschi; Sofia Karlsson; Marina Rossell; Helen Humes; Marcia Griffiths",
    "male_voice": "Robert Johnson; John Lee Hooker; Kelly Joe Phelps; Willie Nelson; Vince Gill;"
    "Brad Paisley; George Strait; George Jones; Johnny Cash; Garth Brooks; Merle Haggard;"
    "Bob Marley; Burning Spear; Dennis Brown; Gregory Isaacs; Peter Tosh; Prince Buster; Dio;"
    "Metallica; Iron Maiden; Queen; Morphine; Sting; Simple Minds; The Rolling Stones; Survivor;"
    "Jethro Tull; A Tribe Called Quest; Public Enemy; Beastie Boys; Village People; Elton John;"
    "KC and the Sunshine Band; Marvin Gaye; Enrique Iglesias; Michael Franks; Bing Crosby;"
    "Frank Sinatra; Dean Martin; Josh Groban; Paul Potts; Van Morrison; Leonard Cohen;"
    "Lightnin' Hopkins; Caetano Veloso; Paul McCartney; William Brooks; Louis Armstrong",
}


def _by_artist(lists: dict[str, str]) -> dict[str, str]:
    return {name.strip(): label for label, names in lists.items() for name in names.split(";")}


PLAYS = _by_artist(_PLAYERS)
"""The instrument or the section that leads an artist's records where nobody sings."""

SINGS = _by_artist(_SINGERS)
"""`female_voice` or `male_voice`."""
